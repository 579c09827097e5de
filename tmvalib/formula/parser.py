"""A precedence-climbing parser for both languages."""

import math
from collections.abc import Collection
from functools import reduce

from tmvalib.errors import FormulaError, quoted, suggest
from tmvalib.formula import vectors
from tmvalib.formula.functions import FUNCTIONS, TREE_FUNCTIONS
from tmvalib.formula.syntax import Call, Name, Node, Number, Parameter, Text, depth
from tmvalib.formula.tokens import Token, tokens

MAX_LENGTH = 20_000
MAX_DEPTH = 64
_LONG_CHAIN = 16  # operands; a longer sum or product is grouped in halves, which keeps the tree shallow


class _Grammar:
    def __init__(self, levels: str, right_to_left: str, sign_binds_like: str) -> None:
        self.level = {sign: level for level, signs in enumerate(levels.split()) for sign in signs.split(",")}
        self.right_to_left = set(right_to_left.split())
        self.after_sign = self.level[sign_binds_like] + 1


# Loosest first. TTreeFormula splits an expression at one kind of operator after another, so each has its own level.
_TREE = _Grammar("|| && | & < > <= >= == != + - % * / >> << ^", "< > <= >= == != % >> <<", sign_binds_like="<<")
_FUNCTION = _Grammar("|| && | & ==,!= <,>,<=,>= <<,>> +,- *,/,% ^", "^", sign_binds_like="*")

_CONSTANTS: dict[str, float] = {"pi": math.pi, "true": 1, "false": 0, "kTRUE": 1, "kFALSE": 0}
_FUNCTION_CONSTANTS = {"e": math.e, "sqrt2": math.sqrt(2), "ln10": math.log(10), "loge": 1 / math.log(10)}
_GIVE_INTEGERS = {"<", "<=", ">", ">=", "==", "!=", "!", "&&", "||", "%", "&", "|", "<<", ">>", "int", "TMath::Nint"}
_KEEP_INTEGERS = {"+", "-", "*", "neg", "?:", "abs", "TMath::Abs", "min", "max", "TMath::Min", "TMath::Max"}
_ADVICE = {
    "=": " Compare with ==.",
    "'": " Put text in double quotes.",
    "and": " Write &&.",
    "or": " Write ||.",
}


def _joined(sign: str, operands: list[Node]) -> Node:
    """`a sign b sign c ...` from left to right."""
    if len(operands) > _LONG_CHAIN and sign == "-":
        return Call("-", (operands[0], _joined("+", operands[1:])))
    if len(operands) > _LONG_CHAIN and sign in ("+", "*", "&&", "||", "&", "|"):
        half = len(operands) // 2
        return Call(sign, (_joined(sign, operands[:half]), _joined(sign, operands[half:])))
    return reduce(lambda left, right: Call(sign, (left, right)), operands)


def _chained(first: Node, rest: list[tuple[str, Node]]) -> Node:
    """Operands of one level, each with the operator before it."""
    signs = {sign for sign, _ in rest}
    if len(signs) == 1:
        return _joined(rest[0][0], [first, *(operand for _, operand in rest)])
    if signs == {"+", "-"} and len(rest) >= _LONG_CHAIN:
        return _joined("+", [first, *(term if sign == "+" else Call("neg", (term,)) for sign, term in rest)])
    return reduce(lambda left, step: Call(step[0], (left, step[1])), rest, first)


def _number(text: str) -> Number:
    if text[:2].lower() == "0x":
        return Number(int(text, 16) if len(text) <= 18 else math.inf)
    return Number(int(text) if text.isdigit() and len(text) <= 20 and int(text) < 2**64 else float(text))


class _Parser:
    def __init__(self, text: str, grammar: _Grammar, names: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise FormulaError(
                f"the expression {quoted(text)} is longer than {MAX_LENGTH:,} characters. Store parts as branches."
            )
        self.text, self.grammar, self.names = text, grammar, names
        self.pending = list(tokens(text, names))[::-1]
        self.nesting = 0

    def whole(self) -> Node:
        node = self.expression()
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        if depth(node) > MAX_DEPTH:
            raise self.too_deep()
        return node

    @property
    def next(self) -> Token:
        return self.pending[-1]

    def accept(self, sign: str) -> bool:
        found = self.next[:2] == ("sign", sign)
        if found:
            self.pending.pop()
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(repr(sign))

    def error(self, problem: str) -> FormulaError:
        return FormulaError(f"cannot read the expression {quoted(self.text)}: {problem}")

    def unexpected(self, wanted: str) -> FormulaError:
        token = self.next
        if token.kind == "end":
            return self.error(f"{wanted} is missing at its end.")
        advice = _ADVICE.get(token.text, "")
        if not advice and token.kind != "sign" and self.grammar is _TREE:
            advice = " Put a branch name that has spaces or signs between backquotes: `like this`."
        return self.error(f"expected {wanted} at character {token.position + 1}, not {quoted(token.text)}.{advice}")

    def too_deep(self) -> FormulaError:
        return self.error(f"it is nested more than {MAX_DEPTH} levels deep. Simplify it.")

    def descend(self) -> None:
        self.nesting += 1
        if self.nesting > 3 * MAX_DEPTH:  # a level of brackets takes three steps
            raise self.too_deep()

    def expression(self) -> Node:
        self.descend()
        node = self.binary(0)
        if self.accept("?"):
            if_true = self.expression()
            self.expect(":")
            node = Call("?:", (node, if_true, self.expression()))
        self.nesting -= 1
        return node

    def next_level(self) -> int:
        return self.grammar.level.get(self.next.text, -1) if self.next.kind == "sign" else -1

    def binary(self, loosest: int) -> Node:
        self.descend()
        node = self.unary(loosest)
        while (level := self.next_level()) >= loosest:
            rest = []
            while self.next_level() == level:
                sign = self.pending.pop().text
                rest.append((sign, self.binary(level if sign in self.grammar.right_to_left else level + 1)))
            node = _chained(node, rest)
        self.nesting -= 1
        return node

    def unary(self, loosest: int) -> Node:
        self.descend()
        tightest = self.grammar.level["^"] + 1
        if self.accept("-"):
            # In ROOT, -8>>1 is -(8>>1).
            shifted = self.grammar is _TREE and loosest <= self.grammar.level[">>"]
            level = self.grammar.level[">>"] if shifted else max(loosest, self.grammar.after_sign)
            node: Node = Call("neg", (self.binary(level),))
        elif self.accept("+"):
            node = self.unary(loosest)
        elif self.accept("!"):
            node = Call("!", (self.unary(tightest),))
        else:
            node = self.operand()
        self.nesting -= 1
        return node

    def operand(self) -> Node:
        if self.grammar is _FUNCTION and (parameter := self.parameter()):
            return parameter
        if self.accept("("):
            node = self.expression()
            self.expect(")")
            return node
        if self.next.kind in ("sign", "stray", "end"):
            raise self.unexpected("a value")
        kind, text, _ = self.pending.pop()
        if kind == "number":
            return _number(text)
        if kind == "text":
            return Text(text)
        if kind == "name" and "." not in text and self.accept("("):
            return self.call(text)
        if kind == "name" and text not in self.names:
            constants = _CONSTANTS | (_FUNCTION_CONSTANTS if self.grammar is _FUNCTION else {})
            if text in constants:
                return Number(constants[text])
            if text.endswith("$"):
                return self.checked(Call(text))
        return self.reference(text)

    def reference(self, name: str) -> Node:
        """As in ROOT, indices count in their order wherever they stand: Jet[0].PT is Jet.PT[0]."""
        indices = self.indices()
        while self.next.kind == "member":
            name += self.pending.pop().text
            indices += self.indices()
        if "." not in name or not self.accept("("):
            return Name(name, indices)
        owner, _, method = name.rpartition(".")
        if self.grammar is _TREE and method == "size" and self.accept(")"):
            is_outermost = "@" in owner and "." not in owner and not indices
            return Call("@size" if is_outermost else ".size", (Name(owner.replace("@", ""), indices),))
        if self.grammar is _TREE and (known := vectors.spelling_of(method)) and self.accept(")"):
            return Name(f"{owner}.{known}()", indices)  # only the tree can tell which members it needs
        raise self.error(
            f"the C++ method {quoted(name)} cannot be called. Use data members, as in p4.fP.fX, "
            "or a vector's methods that take no argument, such as Pt(), Eta(), Phi(), M() and E()."
        )

    def parameter(self) -> Parameter | None:
        ahead = self.pending[:-4:-1]
        if [token.kind for token in ahead] != ["sign", "number", "sign"]:
            return None
        opening, index, closing = (token.text for token in ahead)
        if opening + closing not in ("()", "[]") or not index.isdigit() or len(index) > 6:
            return None
        del self.pending[-3:]
        return Parameter(int(index))

    def indices(self) -> tuple[Node | None, ...]:
        found: list[Node | None] = []
        while self.accept("["):
            if self.accept("]"):
                found.append(None)
            else:
                found.append(self.expression())
                self.expect("]")
        return tuple(found)

    def call(self, function: str) -> Node:
        arguments = []
        if not self.accept(")"):
            arguments.append(self.expression())
            while self.accept(","):
                arguments.append(self.expression())
            self.expect(")")
        return self.checked(Call(function, tuple(arguments)))

    def checked(self, call: Call) -> Call:
        name, count = call.function, len(call.arguments)
        tree_functions = TREE_FUNCTIONS if self.grammar is _TREE else {}
        if name in ("neg", "@size") or (name not in FUNCTIONS and name not in tree_functions):
            known = [other for other in (*FUNCTIONS, *tree_functions) if other[0].isalpha() and other != "neg"]
            raise self.error(f"there is no function {quoted(name)}. {suggest(name, known)}")
        allowed = tree_functions.get(name) or FUNCTIONS[name].argument_counts
        if count not in allowed:
            raise self.error(f"{name} takes {' or '.join(map(str, allowed))} argument(s), not {count}.")
        return call


def parse(text: str, names: Collection[str] = ()) -> Node:
    """A TTreeFormula. `names` are the branches at hand, which may then contain any character."""
    if text.strip() in names:
        return Name(text.strip())
    return _Parser(text, _TREE, names).whole()


def _as_compiled(node: Node) -> tuple[Node, bool]:
    """The node with C++'s integer division, and whether its type there is an integer."""
    if not isinstance(node, Call):
        return node, isinstance(node, Number) and isinstance(node.value, int)
    parts = [_as_compiled(argument) for argument in node.arguments]
    call = Call(node.function, tuple(argument for argument, _ in parts))
    of_integers = all(is_integer for _, is_integer in (parts[1:] if node.function == "?:" else parts))
    if node.function == "/" and of_integers:
        return Call("int", (call,)), True
    return call, node.function in _GIVE_INTEGERS or (node.function in _KEEP_INTEGERS and of_integers)


def parse_function(text: str) -> Node:
    """A TFormula, which ROOT compiles as C++: 1/2 is 0. `^` is a power, and `[0]` or `(0)` a parameter."""
    return _as_compiled(_Parser(text, _FUNCTION, ()).whole())[0]


def split_label(text: str) -> tuple[str, str]:
    """(label, expression) of `label := expression`. Without a label, the expression is its own."""
    label, separator, expression = text.partition(":=")
    if not separator:
        return text.strip(), text.strip()
    label = "".join(label.split())
    if not label:
        raise FormulaError(f"{quoted(text)} has no label before :=. Write label := expression.")
    return label, expression.strip()

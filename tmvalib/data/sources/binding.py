"""What the names in an expression stand for in one source."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from tmvalib.data.info import OWN_BRANCHES
from tmvalib.errors import DataError, FormulaError, quoted, suggest
from tmvalib.formula import vectors
from tmvalib.formula.functions import TREE_FUNCTIONS
from tmvalib.formula.parser import MAX_DEPTH, parse
from tmvalib.formula.syntax import Call, Name, Node, children, names_in, walk

EVALUATED = "tmvalib_expressions"  # the key in a DataFrame's `attrs` under which `read` records its columns
_RESULT = ""  # in place of an expression: the column comes from TestTree or TrainTree, which do not record theirs

Indices = tuple[Node | None, ...]


def needs_tree(node: Node) -> bool:
    """Whether the expression looks into arrays or counts entries, which a flattened table cannot."""
    return any(
        (isinstance(part, Name) and part.indices) or (isinstance(part, Call) and part.function in TREE_FUNCTIONS)
        for part in walk(node)
    )


class Namespace:
    names: Collection[str]
    noun = "column"
    tree_name = ""
    aliases: Mapping[str, str] = {}  # of TTree::SetAlias
    filled: Mapping[str, Any] = {}  # what it lacks, and has got from `absent`
    evaluated: Mapping[str, str] = {}  # the expression that a column holds, where that is recorded

    def advice(self, missing: str) -> str:
        return suggest(missing, self.names)

    def bind(self, text: str) -> Node:
        """Parse an expression, and check that all it uses is here."""
        written = parse(text, self.names)
        node = self._resolved(written, ())
        for name in names_in(node):
            if name not in self.names:
                user = "" if name == text else f", which {quoted(text)} uses"
                raise DataError(f"there is no {self.noun} {quoted(name)}{user}. {self.advice(name)}")
            hides_its_origin = name in self._redefined and name in names_in(self._held[name])
            if hides_its_origin and self._uses_directly(written, name):
                self.binding_notes.append(
                    f"{quoted(text)} uses the column {quoted(name)}, which holds {quoted(self.evaluated[name])} and "
                    "not the raw values. If that is not meant, give the column another label."
                )
        return node

    @cached_property
    def binding_notes(self) -> list[str]:
        return []

    @cached_property
    def record(self) -> dict[str, str]:
        """What a copy of each column would hold, where that is known."""
        is_result_tree = all(name in self.names for name in OWN_BRANCHES)
        return dict.fromkeys(self.names if is_result_tree else (), _RESULT) | dict(self.evaluated)

    def is_from_result_tree(self, name: str) -> bool:
        return name in self.names and self.record.get(name) == _RESULT

    @cached_property
    def _held(self) -> dict[str, Node]:
        """`evaluated`, parsed."""
        held = {}
        for label, expression in self.evaluated.items():
            with suppress(FormulaError):
                held[label] = parse(expression)
        return {label: node for label, node in held.items() if label in self.names}

    @cached_property
    def _redefined(self) -> set[str]:
        return {label for label, node in self._held.items() if node != Name(label)}

    @cached_property
    def final(self) -> dict[str, Node]:
        """The columns that cannot be computed again, since what they came from is gone, flattened or overwritten."""
        return {
            label: node
            for label, node in self._held.items()
            if needs_tree(node) or any(name in self._redefined or name not in self.names for name in names_in(node))
        }

    def _final_label(self, node: Node) -> str | None:
        """A column's own name always means that column."""
        if isinstance(node, Name) and not node.indices and node.name in self.names:
            return None
        return next((label for label, held in self.final.items() if held == node), None)

    def _uses_directly(self, node: Node, name: str) -> bool:
        """Not as part of an expression that a column holds."""
        if self._final_label(node):
            return False
        is_it = isinstance(node, Name) and node.name == name
        return is_it or any(self._uses_directly(child, name) for child in children(node))

    def _resolved(self, node: Node, within: tuple[str, ...]) -> Node:
        """`within` are the aliases that are being written out."""
        if label := self._final_label(node):
            return Name(label)
        if isinstance(node, Call):
            return self._call(node.function, tuple(self._resolved(part, within) for part in node.arguments))
        if not isinstance(node, Name):
            return node
        indices = tuple(index and self._resolved(index, within) for index in node.indices)
        if node.name in self.names:
            return self._element(node.name, indices)
        if node.name.endswith("()"):
            return self._method(node.name, indices)
        if node.name not in self.aliases or node.name in within or len(within) > MAX_DEPTH // 8:
            return self._element(node.name.removeprefix(self.tree_name + "."), indices)
        meaning = self._resolved(parse(self.aliases[node.name], self.names), (*within, node.name))
        if indices and not isinstance(meaning, Name):
            raise DataError(f"the alias {quoted(node.name)} is an expression and takes no index. Write it out.")
        return self._element(meaning.name, meaning.indices + indices) if isinstance(meaning, Name) else meaning

    def _element(self, name: str, indices: Indices) -> Name:
        """A number stands for every element of an array that is absent."""
        is_number = name in self.filled and not isinstance(self.filled[name], list)
        return Name(name, () if is_number else indices)

    def _call(self, function: str, arguments: tuple[Node, ...]) -> Call:
        """A collection of objects is no column, but is as long as each of its members."""
        match function, arguments:
            case "@size" | ".size" | "Length$", (Name(collection, ()),) if collection not in self.names:
                if member := next((name for name in self.names if name.startswith(collection + ".")), None):
                    return Call("@size", (Name(member),))
        return Call(function, arguments)

    def _method(self, call: str, indices: Indices) -> Node:
        owner, _, method = call.removesuffix("()").rpartition(".")

        def on_owner(node: Node) -> Node:
            if isinstance(node, Call):
                return Call(node.function, tuple(map(on_owner, node.arguments)))
            return self._element(f"{owner}.{node.name}", indices) if isinstance(node, Name) else node

        return on_owner(parse(vectors.in_members(owner, method, self.names)))

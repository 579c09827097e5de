import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tmvalib
from tmvalib.errors import FormulaError, TmvaError
from tmvalib.formula import Call, Name, Parameter, evaluate, names_in, parse, parse_function, split_label
from tmvalib.formula.functions import FUNCTIONS, TREE_FUNCTIONS
from tmvalib.formula.parser import MAX_DEPTH, MAX_LENGTH

# What TTreeFormula of ROOT 6.40 answers.
ROOT_PRECEDENCE = {
    "17%5*3": 2,
    "3*17%5": 1,
    "17%10%4": 1,
    "100%30/2": 10,
    "9+7%3": 10,
    "8/4/2": 1,
    "8/4*2": 4,
    "10-3-2": 5,
    "10-3+2": 9,
    "2^3^2": 64,
    "2**3**2": 64,
    "2^-1^2": 0.25,
    "2^-1*3": 1.5,
    "2*-3^2": -18,
    "-7%3": -1,
    "1<<2+1": 5,
    "16>>1>>1": 16,
    "16>>1<<2": 1,
    "1<<4>>2": 4,
    "-8>>1": -4,
    "1<2<3": 0,
    "3==3<2": 1,
    "2<3==1": 0,
    "2&2==2": 0,
    "6|1&2": 6,
    "1||0&&0": 1,
    "!0+1": 2,
    "!2^0": 1,
    "!5==2": 0,
    "0?2:0?3:4": 4,
    "2--3": 5,
    "1/2": 0.5,
    "0x1F": 31,
    "010": 10,
    "-1&3": 3,
    "5.7%2.9": 1,
}


@pytest.mark.parametrize(("text", "value"), ROOT_PRECEDENCE.items())
def test_tree_expressions_have_roots_precedence(text, value):
    assert evaluate(parse(text), {}) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("17%5*3", 6),
        ("1<<2+1", 8),
        ("-[0]^2", -9),
        ("(0)*7/2", 10.5),
        ("7/2*[0]", 9),
        ("-7/2", -3),
        ("([0]>0)/2", 0),
        ("1/2.", 0.5),
        ("2^3/4", 2),
        ("log(e)", 1),
    ],
)
def test_fit_functions_are_read_as_cpp(text, value):
    assert evaluate(parse_function(text), {}, [3.0]) == value


def test_parameters_and_variables_broadcast():
    node = parse_function("(0)+[1]*x0")
    assert node == Call("+", (Parameter(0), Call("*", (Parameter(1), Name("x0")))))
    values = evaluate(node, {"x0": np.array([1.0, 2, 3])}, [np.array([[0.0], [10]]), 2])
    assert values.tolist() == [[2, 4, 6], [12, 14, 16]]


def test_spacing_and_spare_brackets_do_not_matter():
    assert parse(" abs( (eta) ) *Jet_pt[ 0 ]") == parse("abs(eta)*Jet_pt[0]")


def test_labels():
    assert split_label("my sum := a + b") == ("mysum", "a + b")
    assert split_label(" a?b:c ") == ("a?b:c", "a?b:c")
    with pytest.raises(FormulaError, match="no label"):
        split_label(":= a")


def test_odd_names_are_told_from_arithmetic_by_the_branches_at_hand():
    assert names_in(parse("2*jet1_b-tag+mu.pt", {"jet1_b-tag", "mu.pt"})) == ["jet1_b-tag", "mu.pt"]
    assert names_in(parse("jet1_b-tag")) == ["jet1_b", "tag"]
    assert names_in(parse("2*a-b", {"a", "b", "a-b"})) == ["a", "b"]
    assert names_in(parse("`pt [GeV]`*2+2mu")) == ["pt [GeV]", "2mu"]
    assert parse("pi", {"pi"}) == Name("pi")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a value is missing"),
        ("a+", "a value is missing"),
        ("(a", r"'\)' is missing"),
        ("a=1", "character 2.*Compare with =="),
        ("a and b", "Write &&"),
        ("jet pt", "backquotes"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("TMath::Gauss(a)", "TMath::Gaus'"),
        ("p4.DeltaR(q4)", "Use data members"),
        ("atan2(a)", "takes 2"),
        ("Sum$", "takes 1"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text)


@pytest.mark.parametrize("parser", [parse, parse_function])
@pytest.mark.parametrize(
    "text",
    ["a+" * MAX_LENGTH + "a", "(" * 9000 + "a" + ")" * 9000, "-" * 9000 + "a", "a/" * 9000 + "a", "a?a:" * 4000 + "a"],
    ids=["long", "brackets", "signs", "quotients", "choices"],
)
def test_limits(parser, text):
    start = time.process_time()
    with pytest.raises(FormulaError, match=rf"longer than|more than {MAX_DEPTH} levels"):
        parser(text)
    assert time.process_time() - start < 5


@pytest.mark.parametrize("parser", [parse, parse_function])
def test_long_sums_are_not_deep(parser):
    assert evaluate(parser("+".join(["x*2-x"] * 1000)), {"x": 1.5}) == 1500
    assert evaluate(parser("-".join(["x"] * 1000)), {"x": 1}) == -998


TABLE = {"a": [1.5, -2, 0], "n": [0, 1, 2**62], "v": [[], [1.0], [2, 3]], "m": np.ones((3, 2, 2)), "s": list("xyz")}
LEAVES = [*TABLE, "0", "1", "2.5", "1e400", "18446744073709551615", '"x"', "v[1]", "v[n]", "m[][1]", "Iteration$"]
SIGNS = [*"+-*/%^<>&|", "<<", ">>", "==", "&&", "||"]
COUNTS = {name: function.argument_counts for name, function in FUNCTIONS.items() if name[0].isalpha()} | TREE_FUNCTIONS
CALLS = [(name, count) for name, counts in COUNTS.items() for count in counts if name not in ("neg", "TMath::Landau")]


def larger(parts):
    def called(call):
        return st.tuples(*[parts] * call[1]).map(lambda arguments: f"{call[0]}({','.join(arguments)})")

    return st.one_of(
        st.tuples(parts, st.sampled_from(SIGNS), parts).map("".join),
        st.tuples(st.sampled_from(["-({})", "!({})", "v[{}]", "({})?a:n", "Sum$({})"]), parts).map(
            lambda pair: pair[0].format(pair[1])
        ),
        st.sampled_from(CALLS).flatmap(called),
    )


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    st.text()
    | st.lists(st.sampled_from([*LEAVES, *SIGNS, *"()[],?:!.`$@ ", "abs("])).map("".join)
    | st.recursive(st.sampled_from(LEAVES), larger, max_leaves=6)
)
def test_any_text_gives_a_value_or_our_own_error(text):
    for attempt in (
        lambda: tmvalib.read(TABLE, [text]).to_numpy(),
        lambda: evaluate(parse_function(text), {"a": np.ones(2), "n": 3}, [1.0]),
    ):
        try:
            assert isinstance(attempt(), np.ndarray)
        except TmvaError as error:
            assert str(error)

import itertools
import shutil
import subprocess

import numpy as np
import pytest

from tmvalib.base.files.cpp import Code, literal
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.sample import Events
from tmvalib.errors import DataError, FormulaError
from tmvalib.formula import Call, Name, evaluate, parse, to_cpp
from tmvalib.formula.functions import FUNCTIONS

INFO = DataInfo(
    "classification",
    (Variable("abs(eta)", "abs(eta)"), Variable("a+b", "total"), Variable("jet1_b-tag", "jet1_b-tag")),
    spectators=(Variable("Jet_pt[0]", "lead"), Variable("eventNumber", "eventNumber")),
)
EVENTS = Events(x=np.float32([[1, 2, 3]]), spectators=(np.array([40.0]), np.array([2**60 + 3])))


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_every_function_has_the_same_value_in_cpp(tmp_path):
    points = np.array(list(itertools.product([-2.5, 0, 0.5, 3, 800], [-1.5, 0, 2, 5], [0, 1.5], [0, 1])))
    cases = [
        (Call(name, tuple(map(Name, "abcd"[:count]))), guarded)
        for name, function in FUNCTIONS.items()
        for count in function.argument_counts
        for guarded in ((True, False) if function.guard and name != "%" else (True,))
        if function.cpp
    ]
    code, names = Code(), {name: f"p[{index}]" for index, name in enumerate("abcd")}
    lines = [f'std::printf("%.17g ", {to_cpp(node, names, code, guarded=guarded)});' for node, guarded in cases]
    rows = ",".join("{" + ",".join(map(literal, point)) + "}" for point in points)
    headers = [f"#include <{name}>" for name in ("algorithm", "cmath", "cstdio", "limits")]
    main = [f"int main() {{ const double points[][4] = {{{rows}}}; for (const double* p : points) {{", *lines, "} }"]
    (tmp_path / "main.cpp").write_text("\n".join([*headers, *code.definitions, *main]))
    subprocess.run(["g++", "-std=c++11", "-Wall", "-Wextra", "-Werror", "main.cpp"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a.out"], capture_output=True, text=True, check=True).stdout
    for (node, guarded), got in zip(cases, np.array(printed.split(), float).reshape(len(points), -1).T, strict=True):
        expected = evaluate(node, dict(zip("abcd", points.T, strict=True)), guarded=guarded)
        assert np.allclose(got, expected, rtol=1e-9, atol=1e-12, equal_nan=True), node.function


def test_a_function_without_cpp_says_so():
    with pytest.raises(FormulaError, match="TMath::Landau cannot be used in a C"):
        to_cpp(parse("TMath::Landau(1)"), {}, Code())


@pytest.mark.parametrize(
    ("text", "value", "variables", "spectators"),
    [
        ("abs( eta )<1.3", 1, (0,), ()),
        ("2*(a+b)+total", 6, (1,), ()),
        ("Jet_pt[0]+lead", 80, (), (0,)),
        ("2*jet1_b-tag", 6, (2,), ()),
        ("eventNumber%5", (2**60 + 3) % 5, (), (1,)),
        ("1", 1, (), ()),
    ],
)
def test_declared_expressions_and_labels_stand_for_columns(text, value, variables, spectators):
    expression = on_columns(text, INFO)
    assert (expression.variables, expression.spectators) == (variables, spectators)
    assert expression(EVENTS).tolist() == [value]


@pytest.mark.parametrize("text", ["eta>0", "Jet_pt[1]", "2*a+b", "Entry$%2"])
def test_what_no_column_provides_is_refused(text):
    with pytest.raises(FormulaError, match="neither a variable nor a spectator"):
        on_columns(text, INFO)


def test_absent_spectators_are_asked_for():
    with pytest.raises(DataError, match="needs spectators"):
        on_columns("lead", INFO)(Events(x=EVENTS.x))

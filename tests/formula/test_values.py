import json
import math

import numpy as np
import pytest
import uproot

import tmvalib
from tests.support import reference_folder
from tmvalib.errors import FormulaError
from tmvalib.formula import evaluate, parse

# What TTreeFormula of ROOT 6.40 answers, to six digits.
ROOT_VALUES = {
    "1/0": 0,
    "log(0)": 0,
    "log10(-1)": 0,
    "sqrt(-4)": 2,
    "exp(800)": 1.01423e304,
    "acos(2)": 0,
    "acosh(0.5)": 0,
    "atanh(1)": math.inf,
    "pow(-8,0.5)": math.nan,
    "sign(0)": 1,
    "int(-2.7)": -2,
    "round(2.5)": 3,
    "fmod(5.5,2)": 1.5,
    "TMath::Sqrt(-4)": math.nan,
    "TMath::Log(0)": -math.inf,
    "TMath::Nint(2.5)": 2,
    "TMath::Sign(2.5,-1)": -2.5,
    "TMath::Gaus(1)": 0.606531,
    "TMath::Gaus(1,0,2,1)": 0.176033,
    "TMath::Landau(1,0,1)": 0.145207,
    "TMath::BreitWigner(1,0,2)": 0.159155,
    "TMath::Poisson(2,3)": 0.224042,
    "TMath::Prob(1,2.7)": 0.606531,
    "TMath::Prob(-1,3)": 0,
    "TMath::Factorial(5)": 120,
    "TMath::Range(0,1,3)": 1,
    "TMath::ErfInverse(1)": 0,
    "TVector2::Phi_mpi_pi(4)": -2.28319,
    "max(1,TMath::Sqrt(-1))": 1,
    "TMath::Min(1,TMath::Sqrt(-1))": math.nan,
}

TABLE = {
    "jet": [[], [5.0], [30, 20, 10]],
    "mu": [[1.0, 2], [3], [4, 5]],
    "n": [0, 1, 3],
    "fixed": np.arange(6).reshape(3, 2),
    "matrix": np.arange(12).reshape(3, 2, 2),
    "nested": [[[1], [2, 3]], [], [[], [4]]],
    "name": ["a", "b", "a"],
}


def per_entry(text, table=TABLE):
    column = tmvalib.read(table, [text]).iloc[:, 0]
    return [column[column.index == entry].tolist() for entry in range(3)]


@pytest.mark.parametrize(("text", "value"), ROOT_VALUES.items())
def test_functions_give_roots_values(text, value):
    assert float(evaluate(parse(text), {})) == pytest.approx(value, rel=1e-5, nan_ok=True)


def test_recorded_answers_of_root():
    folder = reference_folder()
    tree = uproot.open(folder / "data/uproot-HZZ.root")["events"]
    for text, rows in json.loads((folder / "formulas.json").read_text()).items():
        got = tmvalib.read(tree, [text]).iloc[:, 0]
        got = got[got.index < len(rows)]
        assert list(got.index) == [entry for entry, values in enumerate(rows) for _ in values], text
        assert np.allclose(got, [value for values in rows for value in values], rtol=1e-6, atol=1e-9), text


def test_unguarded_arithmetic_is_ieee():
    assert evaluate(parse("1/x"), {"x": 0.0}, guarded=False) == math.inf
    assert np.isnan(evaluate(parse("sqrt(x)"), {"x": -1.0}, guarded=False))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("jet", [[], [5], [30, 20, 10]]),
        ("jet[]+mu", [[], [8], [34, 25]]),
        ("jet[1]", [[], [], [20]]),
        ("mu-jet[0]", [[], [-2], [-26, -25]]),
        ("n>0?jet[0]:-1", [[], [5], [30]]),
        ("Alt$(jet[1],-1)", [[-1], [-1], [20]]),
        ("Alt$(jet[n-1],-1)", [[-1], [5], [10]]),
        ("Alt$(jet,0)+mu", [[1, 2], [8], [34, 25]]),
        ("Alt$(jet[0],0)+mu", [[1, 2], [8], [34, 5]]),
        ("jet/Sum$(jet)*6", [[], [6], [3, 2, 1]]),
        ("Sum$(jet-jet[1])", [[0], [0], [0]]),
        ("Max$(-jet)", [[0], [-5], [-10]]),
        ("MinIf$(jet,jet>10)", [[0], [0], [20]]),
        ("Length$(jet[1])", [[0], [0], [1]]),
        ("@jet.size()", [[0], [1], [3]]),
        ("0*jet+Length$*10+Iteration$", [[], [10], [30, 31, 32]]),
        ("Entry$+Entries$", [[3], [4], [5]]),
        ("fixed[1]", [[1], [3], [5]]),
        ("matrix[1][0]", [[2], [6], [10]]),
        ("matrix[][1]", [[1, 3], [5, 7], [9, 11]]),
        ("matrix[0]", [[0, 1], [4, 5], [8, 9]]),
        ("matrix*mu", [[0, 1, 4, 6], [12, 15], [32, 36, 50, 55]]),
        ("nested", [[1, 2, 3], [], [4]]),
        ("nested[][0]", [[1, 2], [], [4]]),
        ('name=="a"', [[1], [0], [1]]),
    ],
)
def test_arrays(text, expected):
    assert per_entry(text) == expected


def test_a_computed_index_out_of_range_gives_nan():
    assert np.array_equal(per_entry("jet[n-1]"), [[np.nan], [5], [10]], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "message"), [("n[1]", "not an array"), ("jet[0][0]", "1 dimension"), ("name+1", "'name' is text")]
)
def test_misused_columns_are_named(text, message):
    with pytest.raises(FormulaError, match=message):
        per_entry(text)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("n", lambda n: n),
        ("n%5", lambda n: n % 5),
        ("n&0xFF", lambda n: n & 255),
        ("(n>>1)%7", lambda n: (n >> 1) % 7),
        ("n==9007199254740993", lambda n: n == 2**53 + 1),
        ("n>5?n:0", lambda n: n),
    ],
)
@pytest.mark.parametrize(("dtype", "largest"), [(np.int64, 2**63 - 1), (np.uint64, 2**64 - 2)])
def test_integers_keep_all_64_bits(text, exact, dtype, largest):
    numbers = [2**53, 2**53 + 1, largest]
    assert per_entry(text, {"n": np.array(numbers, dtype)}) == [[exact(n)] for n in numbers]


def test_narrow_types_do_not_overflow():
    table = {"b": np.full(3, 200, np.uint8), "f": np.full(3, 1e30, np.float32), "n": np.full(3, 2**62)}
    assert per_entry("b*b-b-40000", table)[0] == [-200]
    assert per_entry("f*f", table)[0] == [pytest.approx(1e60)]
    assert per_entry("n*4", table)[0] == [2.0**64]
    assert per_entry("n+b+1", table)[0] == [2**62 + 201]


def test_replaced_values_are_counted_only_where_they_are_used(caplog):
    tmvalib.read({"x": [0.0, -1, 2]}, ["log(x)", "1/x", "x>0?log(x):0", "x!=0&&1/x>0"])
    assert len(caplog.messages) == 2
    assert "'log(x)': in 2 events" in caplog.messages[0]
    assert "'1/x': in 1 event, a division by zero" in caplog.messages[1]

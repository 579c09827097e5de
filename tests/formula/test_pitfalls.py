import numpy as np
import pytest

import tmvalib
from tmvalib.formula import doubts, evaluate, from_split_expression, parse


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("-1<x<1", "-1<x && x<1"),
        ("y>0 && 1 <= max(x,y) < 3", "1 <= max(x,y) && max(x,y) < 3"),
        ("Sum$(0<jet[1]<2)>0", "0<jet[1] && jet[1]<2"),
        ("a==b==c", "a==b && b==c"),
    ],
)
def test_a_chained_comparison_is_rewritten(text, meant):
    (warning,) = doubts(text)
    assert repr(meant) in warning


@pytest.mark.parametrize("text", ["(x>0)==(y>0)", "a<b ? c<d : e>f", "x>0 & y>0", "max(a<b, c<d)", "x>>1>0", "p->fX>0"])
def test_other_comparisons_pass(text):
    assert doubts(text) == []


def test_read_warns(caplog):
    tmvalib.read({"x": [5]}, "-1<x<1")
    assert "&&" in caplog.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("int([event])%int([NumFolds])", lambda event: event % 4),
        ("int(fabs([event])) % int([numFolds])", lambda event: event % 4),
        ("int([event])/10%int([NumFolds])", lambda event: event // 10 % 4),
        ("int([event])%2*2", lambda event: event % 2 * 2),
        ("[event]>20 ? -1+2 : !1", lambda event: event > 20),
        ("int([ids[0]])%3", lambda event: event % 3),
        ("ids[0]%3", lambda event: event % 3),
    ],
)
def test_tmvas_split_expression_keeps_its_meaning(text, expected):
    event = np.arange(50)
    node = parse(from_split_expression(text, 4))
    assert np.array_equal(evaluate(node, {"event": event, "ids[0]": event}), expected(event))

import numpy as np
import pytest

from tests.data.support import events, prepared

JETS = events() | {"jet": [[50.0, 30.0][: 1 + k % 2] for k in range(100)], "n": 1 + np.arange(100) % 2}


@pytest.mark.parametrize(
    ("cut", "lost"),
    [
        ("n<2 || jet[1]>0", 50),
        ("id>=20 && (jet[1]>0 || id<30)", 5),
        ("n>1 ? jet[1]>0 : id<10", 5),
        ("n>1 && (jet[1]>0 || id<30)", 0),
        ("n<2 || Alt$(jet[1],0)>0", 0),
    ],
)
def test_a_cut_that_loses_events_to_an_element_that_it_does_not_need_says_so(cut, lost):
    found = prepared(signal=JETS, cut={"Signal": cut}).record["warnings"]
    assert [f"in {lost} events, the cut holds without" in warning for warning in found] == [True] * bool(lost)

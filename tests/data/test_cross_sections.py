import numpy as np
import pytest
import uproot

from tests.data.support import events, job, prepared, write_trees
from tmvalib.errors import DataError

TABLES = [events(100, seed) | {"sf": np.full(100, 0.5)} for seed in (3, 4)]
PASSING = sum((table["w"] * table["sf"])[table["x"] > 0].sum() for table in TABLES)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for index, table in enumerate(TABLES):
        runs = {"sumw": np.array([1000.0, 200.0 * index]), "scales": np.ones((2, 3))}
        with uproot.update(write_trees(folder / f"tt{index}.root", {"Events": table, "Runs": runs})) as file:
            file["counts/cutflow"] = np.array([700.0 + index, 50.0]), np.arange(3.0)
    return str(folder / "tt?.root")


def ttbar(files, **keys):
    source = {"name": "ttbar", "class": "Background", "file": files, "tree": "Events", "weight": "w", "cut": "x>0"}
    inputs = [job()["inputs"][0], source | {"cross_section": 800} | keys]
    return prepared(inputs=inputs, weights={"Background": "sf"}, luminosity=3)


@pytest.mark.parametrize(
    ("sum_of_weights", "total"),
    [
        (5000, 5000),
        ({"tree": "Runs", "expression": "sumw"}, 2200),
        ({"tree": "Runs", "expression": "sumw*scales[1]"}, 2200),
        ({"histogram": "counts/cutflow", "bin": 1}, 1401),
        ({"histogram": "counts/cutflow", "bin": 2}, 100),
        ({"expression": "w*sf"}, sum(table["w"].sum() for table in TABLES) / 2),
        (None, sum(table["w"].sum() for table in TABLES)),
    ],
)
def test_the_yield_is_cross_section_times_luminosity_times_efficiency(files, sum_of_weights, total):
    dataset = ttbar(files, sum_of_weights=sum_of_weights)
    expected, row = 800 * 3 * PASSING / total, dataset.record["cut_flow"][1]
    assert dataset.processes[1].selected.total == pytest.approx(expected)
    assert (row["process"], row["selected_weight"], row["factor"]) == (
        "ttbar",
        *map(pytest.approx, (expected, 2400 / total)),
    )
    assert any("skimmed" in warning for warning in dataset.record["warnings"]) == (sum_of_weights is None)


def test_an_entry_counts_once_in_the_sum_however_many_elements_it_has():
    table = {"jet": [[k / 7] * (k % 4) for k in range(100)], "w": np.full(100, 2.0)}
    inputs = [{"class": name, "table": table | {}, "weight": "w", "cross_section": 5} for name in ("Signal", "B")]
    dataset = prepared(inputs=inputs, variables=["jet"], spectators=[], luminosity=10)
    assert dataset.processes[0].selected.total == pytest.approx(5 * 10 * 1.5)


@pytest.mark.parametrize(
    ("sum_of_weights", "message"),
    [
        ({"tree": "Run", "expression": "sumw"}, r"sum_of_weights: .*tt0\.root: there is no tree 'Run'"),
        ({"tree": "Runs", "expression": "scales"}, "'scales' is an array"),
        ({"tree": "Runs", "expression": "-sumw"}, "the sum of weights of input 2 .* is -2200"),
        ({"histogram": "cutflow"}, r"tt0\.root: there is no one-dimensional histogram 'cutflow'.*counts/cutflow"),
        ({"histogram": "counts/cutflow", "bin": 7}, "they run from 1 to 2"),
        ({"histogram": "counts/cutflow", "bin": "all"}, "no bin has the label 'all'"),
    ],
)
def test_a_sum_that_cannot_be_had(files, sum_of_weights, message):
    with pytest.raises(DataError, match=message):
        ttbar(files, sum_of_weights=sum_of_weights)

"""Public and generated data sets of many shapes, on which untuned forests are compared.

The public ones are HIGGS (Baldi, Sadowski and Whiteson), MAGIC (Bock et al.), Mike Williams's Dalitz toy and TMVA's
toy, all from the reference folder, and those that come with scikit-learn.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn import datasets

from benchmarks.suites import REFERENCE
from tmvalib.base.arrays import Array
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo, Variable
from tmvalib.data.sample import Sample

_FRESH_EVENTS = 20_000  # on which a generated set is tested


class Table(NamedTuple):
    x: Array
    truth: Array  # the class, with 0 for signal, or the target
    weight: Array | None = None


Generator = Callable[[np.random.Generator, int], Table]
Halves = Callable[[int], tuple[Table, Table]]  # from a seed to the training and the test events


def halved(read: Callable[[], Table]) -> Halves:
    def halves(seed: int) -> tuple[Table, Table]:
        x, truth, _ = read()
        trains = np.random.default_rng(seed).random(len(x)) < 0.5
        return Table(x[trains], truth[trains]), Table(x[~trains], truth[~trains])

    return halves


def drawn(generate: Generator, events: int) -> Halves:
    def halves(seed: int) -> tuple[Table, Table]:
        whole = generate(np.random.default_rng(seed), events + _FRESH_EVENTS)
        training, test = (
            Table(whole.x[rows], whole.truth[rows], None if whole.weight is None else whole.weight[rows])
            for rows in (slice(events), slice(events, None))
        )
        return training, test

    return halves


def as_sample(analysis: str, table: Table) -> tuple[DataInfo, Sample]:
    count, regression = len(table.x), analysis == REGRESSION
    sample = Sample(
        x=np.ascontiguousarray(table.x, np.float32),
        weight=np.ones(count) if table.weight is None else table.weight,
        class_id=np.zeros(count, np.int32) if regression else table.truth.astype(np.int32),
        targets=table.truth[:, None].astype(np.float32) if regression else np.empty((count, 0), np.float32),
        entry=np.arange(count),
    )
    variables = tuple(Variable(f"x{i}", f"x{i}") for i in range(table.x.shape[1]))
    if regression:
        return DataInfo(analysis, variables, ("Regression",), targets=(Variable("y", "y"),)), sample
    classes = tuple(f"class{k}" for k in range(sample.class_id.max() + 1))
    return DataInfo(analysis, variables, classes if analysis == MULTICLASS else DataInfo.classes), sample


def trees_of(file: str, *trees: str, columns: slice = slice(None)) -> Table:
    """A class per tree."""
    import uproot

    with uproot.open(REFERENCE / "data" / file) as opened:
        parts = [np.column_stack(list(opened[tree].arrays(library="np").values()))[:, columns] for tree in trees]
    return Table(np.vstack(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts]))


def _higgs(columns: slice = slice(None)) -> Table:
    return trees_of("higgs.root", "sig_tree", "bkg_tree", columns=columns)


def dalitz() -> Table:
    x = trees_of("dalitz.root", "tree").x
    return Table(x[:, :-1], 1 - x[:, -1])


def _magic() -> Table:
    cells = np.loadtxt(REFERENCE / "data" / "magic04.csv", str, delimiter=",", skiprows=1)
    return Table(cells[:, :-1].astype(float), cells[:, -1] != "g")


def _one_from_the_rest(table: Table, column: int) -> Table:
    return Table(np.delete(table.x, column, axis=1), table.x[:, column])


def _shipped(name: str) -> Table:
    return Table(*getattr(datasets, f"load_{name}")(return_X_y=True))


def _by_odds(rng: np.random.Generator, x: Array, log_odds: Array) -> Table:
    return Table(x, log_odds < rng.logistic(size=len(x)))


def ripple(rng: np.random.Generator, count: int, variables: int = 20) -> Table:
    """Log odds with linear terms, products and a ripple; all but 14 variables are noise."""
    x = rng.standard_normal((count, variables), np.float32)
    odds = x[:, :8] @ np.linspace(0.7, 0.1, 8, dtype="f4") + x[:, 0] * x[:, 8] + 0.5 * x[:, 9] * x[:, 1]
    odds += np.sin(2 * x[:, 10]) + 0.4 * (x[:, 11] ** 2 - x[:, 12] ** 2) + np.abs(x[:, 13]) - 0.8
    return _by_odds(rng, x, odds)


def _chequers(rng: np.random.Generator, count: int) -> Table:
    x = rng.uniform(-2, 2, (count, 5))
    return _by_odds(rng, x, 3 * np.sin(np.pi * x[:, 0]) * np.sin(np.pi * x[:, 1]))


def _clusters(rng: np.random.Generator, count: int, classes: int = 2) -> Table:
    shape = {"n_informative": 8, "n_redundant": 4, "n_classes": classes, "n_clusters_per_class": 3, "flip_y": 0.03}
    return Table(*datasets.make_classification(count, 16, **shape, random_state=rng.integers(2**31)))


def _jets(rng: np.random.Generator, count: int, signal_share: float = 0.5) -> Table:
    """A mass peak, long tails, counts, and -999 for jets that an event lacks."""
    signal = rng.random(count) < signal_share
    jets = rng.poisson(2 + 0.6 * signal)
    pt = 30 + rng.exponential((40 + 12 * signal)[:, None], (count, 3)) * rng.lognormal(0, 0.4, (count, 1))
    pt = np.where(np.arange(3) < jets[:, None], -np.sort(-pt), -999)
    mass = np.where(rng.random(count) < 0.05 + 0.5 * signal, rng.normal(125, 12, count), rng.gamma(4, 30, count))
    gap = np.where(jets > 1, np.abs(rng.normal(1 + signal, 1.4)), -999)
    return Table(np.column_stack([pt, jets, mass, gap, rng.beta(2 + signal, 2), rng.normal(size=count)]), ~signal)


def _signed(rng: np.random.Generator, count: int) -> Table:
    """A fifth of the weights are negative, mostly where the last variable but one is low."""
    x, truth, _ = _jets(rng, count)
    return Table(x, truth, np.where(rng.random(count) < 0.45 * (1 - x[:, -2]), -1.0, 1.0))


def _spread(rng: np.random.Generator, count: int) -> Table:
    return ripple(rng, count)._replace(weight=rng.lognormal(0, 1.2, count))


def _friedman(rng: np.random.Generator, count: int, number: int, noise: float) -> Table:
    return Table(*getattr(datasets, f"make_friedman{number}")(count, noise=noise, random_state=rng.integers(2**31)))


def _calorimeter(rng: np.random.Generator, count: int) -> Table:
    """The energy of a shower from its deposits in six layers, with leakage and a crack."""
    energy, eta = rng.uniform(5, 200, count), rng.uniform(-2.5, 2.5, count)
    shares = rng.gamma(4 * np.exp(-0.3 * (np.arange(7) - 0.6 * np.log(energy)[:, None]) ** 2) + 0.3)
    seen = energy * (1 - 0.3 * np.exp(-20 * (np.abs(eta) - 1.4) ** 2)) * rng.normal(1, 0.4 / np.sqrt(energy))
    return Table(np.column_stack([(shares / shares.sum(axis=1)[:, None] * seen[:, None])[:, :6], eta]), energy)


def _outliers(rng: np.random.Generator, count: int) -> Table:
    x = rng.normal(size=(count, 8))
    return Table(x, x[:, 0] + np.abs(x[:, 1]) * x[:, 2] + (x[:, 3] > 0.5) + 0.5 * rng.standard_t(3, count))


_FROM_REFERENCE: dict[str, dict[str, Halves]] = {
    CLASSIFICATION: {
        "HIGGS": halved(_higgs),
        "HIGGS, 7 masses": halved(lambda: _higgs(slice(21, None))),
        "MAGIC": halved(_magic),
        "Dalitz": halved(dalitz),
        "TMVA's toy": halved(lambda: trees_of("tmva_class_example.root", "TreeS", "TreeB", columns=slice(4))),
    },
    MULTICLASS: {"four classes": halved(lambda: trees_of("four_classes.root", "Signal", "bg0", "bg1", "bg2"))},
    REGRESSION: {
        "HIGGS, m_wwbb": halved(lambda: _one_from_the_rest(_higgs(), 27)),
        "MAGIC, fAlpha": halved(lambda: _one_from_the_rest(_magic(), 8)),
    },
}
_ALWAYS: dict[str, dict[str, Halves]] = {
    CLASSIFICATION: {
        "breast cancer": halved(lambda: _shipped("breast_cancer")),
        "odd digits": halved(lambda: Table(_shipped("digits").x, _shipped("digits").truth % 2)),
        "ripple": drawn(ripple, 20_000),
        "ripple, few events": drawn(ripple, 1000),
        "ripple, 80 variables": drawn(lambda rng, count: ripple(rng, count, 80), 4000),
        "ripple, spread weights": drawn(_spread, 8000),
        "chequers": drawn(_chequers, 6000),
        "clusters": drawn(_clusters, 6000),
        "jets": drawn(_jets, 5000),
        "jets, rare signal": drawn(lambda rng, count: _jets(rng, count, 0.02), 12_000),
        "jets, negative weights": drawn(_signed, 5000),
    },
    MULTICLASS: {
        "wine": halved(lambda: _shipped("wine")),
        "digits": halved(lambda: _shipped("digits")),
        "five clusters": drawn(lambda rng, count: _clusters(rng, count, 5), 5000),
    },
    REGRESSION: {
        "diabetes": halved(lambda: _shipped("diabetes")),
        "Friedman 1": drawn(lambda rng, count: _friedman(rng, count, 1, 1.0), 5000),
        "Friedman 3": drawn(lambda rng, count: _friedman(rng, count, 3, 0.1), 1500),
        "calorimeter": drawn(_calorimeter, 10_000),
        "outliers": drawn(_outliers, 5000),
    },
}


def data_sets(analysis: str) -> dict[str, Halves]:
    return (_FROM_REFERENCE[analysis] if REFERENCE.is_dir() else {}) | _ALWAYS[analysis]

"""Gradient-boosted trees against LightGBM and XGBoost, at equal trees, depth, bins and threads.

python -m benchmarks.trees [training | scoring | scaling | files]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import extra_megabytes, in_fresh_process, print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.results.export.standalone import standalone_class
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load, save

THREADS, EVENTS, VARIABLES, SHRINKAGE, LEAST_EVENTS = 2, 500_000, 20, 0.1, 20
INFO = DataInfo(CLASSIFICATION, tuple(Variable(f"x{i}", f"x{i}") for i in range(VARIABLES)))

Predict = Callable[[Array], Array]


class Setting(NamedTuple):
    trees: int
    depth: int
    bins: int


def make_events(count: int, seed: int) -> Sample:
    """Log odds with linear terms, products and a ripple; six variables are noise."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((count, VARIABLES), np.float32)
    odds = x[:, :8] @ np.linspace(0.7, 0.1, 8, dtype="f4") + x[:, 0] * x[:, 8] + 0.5 * x[:, 9] * x[:, 1]
    odds += np.sin(2 * x[:, 10]) + 0.4 * (x[:, 11] ** 2 - x[:, 12] ** 2) + np.abs(x[:, 13]) - 0.8
    is_background = odds < rng.logistic(size=count)
    return Sample(
        x=x,
        weight=np.ones(count),
        class_id=is_background.astype(np.int32),
        targets=np.empty((count, 0), np.float32),
        entry=np.arange(count),
    )


def fit_model(setting: Setting, sample: Sample) -> Model:
    options = f"BoostType=Grad:NTrees={setting.trees}:MaxDepth={setting.depth}:nCuts={setting.bins - 1}"
    return train(book("BDTG", "BDT", options, {"Shrinkage": SHRINKAGE, "nEventsMin": LEAST_EVENTS}), INFO, sample)


def fit_ours(setting: Setting, sample: Sample) -> Predict:
    return fit_model(setting, sample).predict


def fit_lightgbm(setting: Setting, sample: Sample) -> Predict:
    import lightgbm

    shape = {"max_depth": setting.depth, "num_leaves": 2**setting.depth, "min_data_in_leaf": LEAST_EVENTS}
    rest = {"objective": "binary", "learning_rate": SHRINKAGE, "max_bin": setting.bins, "num_threads": THREADS}
    model = lightgbm.train(shape | rest | {"verbose": -1}, lightgbm.Dataset(sample.x, sample.is_signal), setting.trees)
    return lambda x: np.asarray(model.predict(x, num_threads=THREADS))


def fit_xgboost(setting: Setting, sample: Sample) -> Predict:
    import xgboost

    shape = {"max_depth": setting.depth, "max_bin": setting.bins, "tree_method": "hist"}
    rest = {"objective": "binary:logistic", "eta": SHRINKAGE, "nthread": THREADS}
    events = xgboost.QuantileDMatrix(sample.x, sample.is_signal, max_bin=setting.bins, nthread=THREADS)
    predict: Predict = xgboost.train(shape | rest, events, setting.trees).inplace_predict
    return predict


def training_rows() -> Iterator[list[Any]]:
    from sklearn.metrics import roc_auc_score

    sample, test = make_events(EVENTS, 1), make_events(50_000, 2)
    for setting in (Setting(400, 3, 21), Setting(400, 3, 256), Setting(400, 6, 256)):
        fits = (fit_ours, fit_lightgbm, fit_xgboost)
        for fit in fits:
            fit(setting._replace(trees=2), test)  # loads libraries and kernels
        # In turns, so that a slow minute of a shared machine does not fall on one program alone.
        rounds = [[timed(partial(fit, setting, sample), repeats=1) for fit in fits] for _ in range(3)]
        seconds = [min(spent for spent, _ in runs) for runs in zip(*rounds, strict=True)]
        areas = [f"{roc_auc_score(test.is_signal, predict(test.x)):.4f}" for _, predict in rounds[0]]
        yield [*setting, *seconds, min(seconds[1:]) / seconds[0], *areas]


def scoring_rows() -> Iterator[list[Any]]:
    x = make_events(200_000, 2).x
    # How many events a forest was grown on matters to scoring only through its size, so few will do.
    for setting, events in (
        (Setting(400, 3, 256), 20_000),
        (Setting(400, 6, 256), 20_000),
        (Setting(25, 30, 256), 100_000),
    ):
        sample = make_events(events, 1)
        model, peer = fit_model(setting, sample), fit_xgboost(setting, sample)
        rates = [len(x) / timed(partial(predict, x), budget=1)[0] for predict in (model.predict, peer)]
        own_leaves = (len(model.method.ensemble.forest.nodes) / setting.trees + 1) / 2  # type: ignore[attr-defined]
        peer_leaves = sum(tree.count("leaf") for tree in peer.__self__.get_dump()) / setting.trees  # type: ignore[attr-defined]
        yield [setting.trees, setting.depth, own_leaves, peer_leaves, *rates, rates[0] / rates[1]]


def scaling_row(events: int) -> list[Any]:
    setting, sample = Setting(50, 3, 256), make_events(events, 1)
    with use_threads(THREADS):
        fit_model(setting, sample.take(slice(1000)))
        megabytes, (seconds, _) = extra_megabytes(lambda: timed(partial(fit_model, setting, sample), repeats=1))
    data = sample.x.nbytes / 2**20
    held = sum(column.nbytes for column in (sample.x, sample.weight, sample.class_id, sample.entry)) / 2**20
    return [
        f"{events:,}",
        seconds,
        1e9 * seconds / events / setting.trees,
        data,
        held + megabytes,
        (held + megabytes) / data,
    ]


def file_rows() -> Iterator[list[Any]]:
    sample = make_events(20_000, 1)
    for setting in (Setting(850, 3, 21), Setting(1400, 6, 21)):
        model = fit_model(setting, sample)
        with tempfile.TemporaryDirectory() as name:
            weights, source = Path(name, "BDTG.weights.xml"), Path(name, "BDTG.cpp")
            writing = timed(partial(save, model, weights), repeats=1)[0]
            loading = timed(partial(load, weights), repeats=2)[0]
            use = "double score(const ReadBDTG& r, const std::vector<double>& x) { return r.ReadBDTG::GetMvaValue(x); }"
            source.write_text(standalone_class(model) + use)
            start = time.perf_counter()
            try:
                subprocess.run(["g++", "-O2", "-c", source.name], cwd=name, check=True)
                compiling = time.perf_counter() - start
            except FileNotFoundError:
                compiling = None
            yield [setting.trees, setting.depth, weights.stat().st_size / 1e6, writing, loading, compiling]


def main(parts: tuple[str, ...] = ()) -> None:
    tables = {
        "training": (
            f"Gradient boosting: {EVENTS:,} events, {VARIABLES} variables, {THREADS} threads, binning included",
            "Trees|Depth|Bins|tmvalib s|LightGBM s|XGBoost s|Speed-up|tmvalib ROC|LightGBM ROC|XGBoost ROC",
            training_rows(),
        ),
        "scoring": (
            f"Scoring a forest, {THREADS} threads",
            "Trees|Depth limit|tmvalib leaves|XGBoost leaves|tmvalib events/s|XGBoost events/s|Speed-up",
            scoring_rows(),
        ),
        "scaling": (
            "50 trees of depth 3 on more events; the peak includes the sample",
            "Events|Seconds|ns per event and tree|float32 data MB|Peak MB|Peak over data",
            (in_fresh_process(scaling_row, events) for events in (EVENTS, 10 * EVENTS)),
        ),
        "files": ("A forest's files", "Trees|Depth|XML MB|Write s|Load s|g++ -O2 s", file_rows()),
    }
    with use_threads(THREADS):
        for title, header, rows in (tables[part] for part in parts or tables):
            print_table(title, header.split("|"), rows)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))

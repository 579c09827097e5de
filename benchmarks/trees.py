"""Gradient-boosted trees against LightGBM, XGBoost and CatBoost, at equal trees, depth, bins and threads.

python -m benchmarks.trees [training | scaling | files]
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

from benchmarks.data_sets import as_sample, ripple
from benchmarks.measure import extra_megabytes, in_fresh_process, print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.statistics.scores import roc_area
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.results.export.standalone import standalone_class
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load, save

THREADS, EVENTS, SHRINKAGE, LEAST_EVENTS = 2, 500_000, 0.1, 20

Predict = Callable[[Array], Array]


class Setting(NamedTuple):
    trees: int
    depth: int
    bins: int = 256


FORESTS = ((EVENTS, 20, Setting(400, 3)), (EVENTS, 20, Setting(200, 6)), (200_000, 100, Setting(100, 8)))


def make_events(count: int, seed: int, variables: int = 20) -> Sample:
    return as_sample(CLASSIFICATION, ripple(np.random.default_rng(seed), count, variables))[1]


def fit_model(setting: Setting, sample: Sample) -> Model:
    info = DataInfo(CLASSIFICATION, tuple(Variable(f"x{i}", f"x{i}") for i in range(sample.x.shape[1])))
    options = f"BoostType=Grad:NTrees={setting.trees}:MaxDepth={setting.depth}:nCuts={setting.bins - 1}"
    return train(book("BDTG", "BDT", options, {"Shrinkage": SHRINKAGE, "nEventsMin": LEAST_EVENTS}), info, sample)


def fit_ours(setting: Setting, sample: Sample) -> Predict:
    return fit_model(setting, sample).predict


def fit_lightgbm(setting: Setting, sample: Sample, quantized: bool = False) -> Predict:
    import lightgbm

    shape = {"max_depth": setting.depth, "num_leaves": 2**setting.depth, "min_data_in_leaf": LEAST_EVENTS}
    rest = {"objective": "binary", "learning_rate": SHRINKAGE, "max_bin": setting.bins, "num_threads": THREADS}
    settings = shape | rest | {"verbose": -1, "use_quantized_grad": quantized}
    model = lightgbm.train(settings, lightgbm.Dataset(sample.x, sample.is_signal), setting.trees)
    return lambda x: np.asarray(model.predict(x, num_threads=THREADS))


def fit_xgboost(setting: Setting, sample: Sample) -> Predict:
    import xgboost

    shape = {"max_depth": setting.depth, "max_bin": setting.bins, "tree_method": "hist"}
    rest = {"objective": "binary:logistic", "eta": SHRINKAGE, "nthread": THREADS}
    events = xgboost.QuantileDMatrix(sample.x, sample.is_signal, max_bin=setting.bins, nthread=THREADS)
    predict: Predict = xgboost.train(shape | rest, events, setting.trees).inplace_predict
    return predict


def fit_catboost(setting: Setting, sample: Sample) -> Predict:
    import catboost

    shape = {"iterations": setting.trees, "depth": setting.depth, "border_count": setting.bins - 2}
    rest = {"learning_rate": SHRINKAGE, "thread_count": THREADS, "verbose": 0, "allow_writing_files": False}
    model = catboost.CatBoostClassifier(**shape, **rest).fit(sample.x, sample.is_signal)
    return partial(model.predict, prediction_type="RawFormulaVal")


def training_rows(repeats: int = 2) -> Iterator[list[Any]]:
    fits: list[Callable[[Setting, Sample], Predict]]
    fits = [fit_ours, fit_lightgbm, partial(fit_lightgbm, quantized=True), fit_xgboost, fit_catboost]
    for events, variables, setting in FORESTS:
        sample, test = make_events(events, 1, variables), make_events(50_000, 2, variables)
        for fit in fits:
            fit(setting._replace(trees=2), test)  # loads libraries and kernels
        # In turns, so that a slow minute of a shared machine does not fall on one program alone.
        rounds = [[timed(partial(fit, setting, sample), repeats=1) for fit in fits] for _ in range(repeats)]
        seconds = [min(spent for spent, _ in runs) for runs in zip(*rounds, strict=True)]
        own, *peers = (roc_area(predict(test.x), test.is_signal, test.weight) for _, predict in rounds[0])
        speed_up = min(seconds[1:]) / seconds[0]
        yield [f"{events:,} x {variables}", *setting[:2], *seconds, speed_up, f"{own:.4f}", f"{max(peers):.4f}"]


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
            f"Gradient boosting: 256 bins, {THREADS} threads, binning included",
            "Events|Trees|Depth|tmvalib s|LightGBM s|LightGBM quantized s|XGBoost s|CatBoost s|Speed-up|"
            "tmvalib ROC|Best peer's ROC",
            training_rows(),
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

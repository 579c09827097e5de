"""Scoring ordinary forests against CatBoost's symmetric trees and against XGBoost, at equal trees and depth.

To see a processor without AVX-512: NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma python -m benchmarks.scoring
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import VECTOR_BYTES
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.training.booking import book
from tmvalib.training.fitting import train

FORESTS = ((500_000, 20, 400, 3), (500_000, 20, 200, 6), (200_000, 100, 100, 8))  # events, variables, trees, depth
TRAINING_EVENTS = 50_000  # matter to scoring only through the trees' sizes


def make_events(count: int, variables: int, seed: int) -> tuple[Array, Array]:
    """Linear terms of falling strength in all variables, and products."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((count, variables), np.float32)
    odds = x @ (0.7 / np.sqrt(1 + np.arange(variables))) + x[:, 0] * x[:, 8] + 0.5 * x[:, 9] * x[:, 1]
    return x, odds > rng.logistic(size=count)


def rows() -> Iterator[list[Any]]:
    import catboost
    import xgboost

    for events, variables, trees, depth in FORESTS:
        x, is_signal = make_events(TRAINING_EVENTS, variables, 1)
        info = DataInfo(CLASSIFICATION, tuple(Variable(f"x{i}", f"x{i}") for i in range(variables)))
        columns = {"weight": np.ones(len(x)), "targets": np.empty((len(x), 0), np.float32), "entry": np.arange(len(x))}
        sample = Sample(x=x, class_id=(~is_signal).astype(np.int32), **columns)  # type: ignore[arg-type]
        options = f"BoostType=Grad:NTrees={trees}:MaxDepth={depth}:nCuts=255:Shrinkage=0.1:nEventsMin=5"
        ours = train(book("BDTG", "BDT", options), info, sample)
        shape = {"iterations": trees, "depth": depth, "learning_rate": 0.1}
        symmetric = catboost.CatBoostClassifier(**shape, verbose=0, allow_writing_files=False).fit(x, is_signal)
        settings = {"objective": "binary:logistic", "max_depth": depth, "eta": 0.1}
        booster = xgboost.train(settings, xgboost.DMatrix(x, is_signal), trees)
        leaves = (len(ours.method.ensemble.forest.nodes) / trees + 1) / 2  # type: ignore[attr-defined]
        x = make_events(events, variables, 2)[0]
        by_columns = np.asfortranarray(x)  # which CatBoost reads without a copy
        for threads in (2, 1):
            booster.set_param({"nthread": threads})
            catboost_predict = partial(symmetric.predict, prediction_type="RawFormulaVal", thread_count=threads)
            runs: list[Callable[[], Any]] = [partial(ours.predict, x), partial(booster.inplace_predict, x)]
            runs += [partial(catboost_predict, x), partial(catboost_predict, by_columns)]
            with use_threads(threads):
                own, peer, *catboosts = (timed(run, repeats=5, budget=1)[0] for run in runs)
            ratios = peer / own, *(seconds / own for seconds in catboosts)
            yield [f"{events:,} x {variables}", trees, depth, leaves, threads, events / own / 1e6, *ratios]


if __name__ == "__main__":
    header = ["Events", "Trees", "Depth", "Our leaves", "Threads", "Million events/s"]
    header += ["Times XGBoost", "Times CatBoost", "Times CatBoost given columns"]
    print_table(f"Scoring, with registers of {8 * VECTOR_BYTES} bits", header, rows())

"""A BDT under `defaults: auto` against XGBoost, LightGBM and CatBoost, none with an option set.

python -m benchmarks.untuned [classification | multiclass | regression]
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.data_sets import Table, as_sample, data_sets
from benchmarks.measure import print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.info import ANALYSES, CLASSIFICATION, REGRESSION
from tmvalib.data.scoring import SCORE_TITLES, score
from tmvalib.training.booking import book
from tmvalib.training.fitting import train

THREADS, SEEDS = 2, (0, 1)

Predict = Callable[[Array], Array]


def fit_ours(analysis: str, table: Table) -> Predict:
    return train(book("BDT", "BDT", defaults="auto"), *as_sample(analysis, table)).predict


def fit_peer(name: str, analysis: str, table: Table) -> Predict:
    """Without the events of negative weight, which not all of them accept."""
    import catboost
    import lightgbm
    import xgboost

    library, settings = {
        "XGB": (xgboost, {"n_jobs": THREADS}),
        "LGBM": (lightgbm, {"n_jobs": THREADS, "verbose": -1}),
        "CatBoost": (catboost, {"thread_count": THREADS, "verbose": 0, "allow_writing_files": False}),
    }[name]
    model = getattr(library, name + ("Regressor" if analysis == REGRESSION else "Classifier"))(**settings)
    x, truth, weight = table if table.weight is None else (column[table.weight > 0] for column in table)  # type: ignore[index]
    model.fit(x, truth if analysis == REGRESSION else truth.astype(int), sample_weight=weight)
    if analysis == REGRESSION:
        return lambda x: np.asarray(model.predict(x))
    return lambda x: np.asarray(model.predict_proba(x)[:, : 1 if analysis == CLASSIFICATION else None])


def _measured(fit: Callable[[str, Table], Predict], analysis: str, training: Table, test: Table) -> tuple[float, float]:
    """The test score and the training time."""
    seconds, predict = timed(partial(fit, analysis, training), repeats=1)
    info, sample = as_sample(analysis, test)
    return score(info, predict(sample.x).reshape(len(sample), -1), sample), seconds


def rows(analysis: str) -> Iterator[list[Any]]:
    fits: list[Callable[[str, Table], Predict]] = [
        fit_ours,
        *(partial(fit_peer, name) for name in ("XGB", "LGBM", "CatBoost")),
    ]
    leads: list[tuple[float, float]] = []
    times = []
    for name, halves in data_sets(analysis).items():
        parts = [halves(seed) for seed in SEEDS]
        if not leads:
            fit_ours(analysis, parts[0][0])  # loads the kernels
        scores, seconds = np.mean([[_measured(fit, analysis, *part) for fit in fits] for part in parts], axis=0).T
        lead = 1 - scores[0] / scores[1:] if analysis == REGRESSION else scores[0] - scores[1:]
        leads.append((lead.min(), lead[-1]))
        times.append(seconds[[0, -1]])
        shape = "{:,} x {}".format(*parts[0][0].x.shape)
        yield [
            name,
            shape,
            *(f"{value:#.4g}" for value in scores),
            *(f"{value:+.4f}" for value in leads[-1]),
            seconds[0],
            seconds[0] / seconds[-1],
        ]
    own, peer = np.mean(times, axis=0)
    yield ["mean", *[None] * 5, *(f"{value:+.4f}" for value in np.mean(leads, axis=0)), own, own / peer]


def main(analyses: tuple[str, ...]) -> None:
    warnings.filterwarnings("ignore", "X does not have valid feature names")
    header = ["Data", "Training events", "tmvalib", "XGBoost", "LightGBM", "CatBoost", "Lead over the best"]
    header += ["Lead over CatBoost", "tmvalib s", "Share of CatBoost's time"]
    with use_threads(THREADS):
        for analysis in analyses or ANALYSES:
            measure = (
                SCORE_TITLES["rms_error"] + ", with relative leads"
                if analysis == REGRESSION
                else SCORE_TITLES["roc_area"]
            )
            print_table(
                f"Untuned {analysis}: test {measure}, mean of {len(SEEDS)} draws, {THREADS} threads",
                header,
                rows(analysis),
            )


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))

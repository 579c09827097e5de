"""FlatIn against hep_ml: a flat signal efficiency over the Dalitz plot of Mike Williams's toy. Even entries train."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.data_sets import Table, as_sample, dalitz
from benchmarks.measure import print_table, timed
from benchmarks.suites import MISSING, REFERENCE
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.statistics.flatness import spread_over_cells
from tmvalib.base.statistics.scores import roc_area
from tmvalib.data.info import CLASSIFICATION
from tmvalib.training.booking import book
from tmvalib.training.fitting import train

CELL_WIDTH, EFFICIENCIES = 0.09, (0.5, 0.6, 0.7, 0.8, 0.9)

Predict = Callable[[Array], Array]


def fit_ours(strength: float, table: Table) -> Predict:
    booking = book("Flat", "BDT", f"FlatIn=x0,x1:FlatClass=Signal:Flatness={strength}", defaults="auto")
    return train(booking, *as_sample(CLASSIFICATION, table)).predict


def fit_hep_ml(strength: float, table: Table) -> Predict:
    import pandas as pd
    from hep_ml.gradientboosting import UGradientBoostingClassifier
    from hep_ml.losses import BinFlatnessLossFunction

    frame = partial(pd.DataFrame, columns=[f"x{i}" for i in range(table.x.shape[1])])
    loss = BinFlatnessLossFunction(["x0", "x1"], uniform_label=1, fl_coefficient=strength)
    model = UGradientBoostingClassifier(loss=loss, n_estimators=400, max_depth=4, learning_rate=0.1, random_state=0)
    model.fit(frame(table.x), (table.truth == 0).astype(int))
    return lambda x: np.asarray(model.decision_function(frame(x)))


CASES = (("tmvalib", fit_ours, (0, 0.1, 0.25, 0.5, 1, 2)), ("hep_ml", fit_hep_ml, (3, 5, 10)))


def rows() -> Iterator[list[Any]]:
    x, truth, _ = dalitz()
    training, test, is_signal = Table(x[::2], truth[::2]), x[1::2], truth[1::2] == 0
    cell = np.unique(test[is_signal, :2] // CELL_WIDTH, axis=0, return_inverse=True)[1]
    fit_ours(1, Table(x[::100], truth[::100]))  # loads the kernels
    for name, fit, strengths in CASES:
        for strength in strengths:
            seconds, predict = timed(partial(fit, strength, training), repeats=1)
            response = predict(test)
            spread = spread_over_cells(response[is_signal], cell, np.ones(len(cell)), EFFICIENCIES)
            yield [name, strength, f"{roc_area(response, is_signal, np.ones(len(test))):.4f}", spread, seconds]


if __name__ == "__main__":
    if not REFERENCE.is_dir():
        print(MISSING)
    else:
        with use_threads(1):  # as hep_ml has
            print_table(
                "A flat signal efficiency, one thread", ["Program", "Strength", "ROC area", "Spread", "Seconds"], rows()
            )

"""Scoring XGBoost's and LightGBM's forests here and in their own libraries: python -m benchmarks.conversion"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import lightgbm
import numpy as np
import xgboost

import tmvalib
from benchmarks.measure import print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_count

_TRAINING, _SCORED, _VARIABLES = 20_000, 200_000, 20


def events(count: int, seed: int = 0) -> tuple[Array, Array]:
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(count, _VARIABLES)).astype(np.float32)
    return x, x[:, 0] * x[:, 1] + np.sin(2 * x[:, 2:8]).sum(axis=1) + rng.normal(size=count) > 0


def _forests(folder: Path) -> Iterator[tuple[str, Path, Callable[[Array], Array]]]:
    x, y = events(_TRAINING)
    for rounds, depth in ((400, 3), (200, 6), (100, 10)):
        parameters = {"objective": "binary:logistic", "max_depth": depth, "eta": 0.1}
        booster = xgboost.train(parameters, xgboost.DMatrix(x, y), rounds)
        booster.save_model(folder / "model.json")
        yield f"XGBoost, {rounds} trees of depth {depth}", folder / "model.json", booster.inplace_predict
    forest = lightgbm.train({"objective": "binary", "verbose": -1}, lightgbm.Dataset(x, y), 200)
    forest.save_model(folder / "model.txt")
    yield "LightGBM, 200 trees of 31 leaves", folder / "model.txt", lambda x: np.asarray(forest.predict(x))


def _rows(folder: Path) -> Iterator[list[object]]:
    x = events(_SCORED, seed=1)[0]
    for title, path, predict in _forests(folder):
        loading, model = timed(partial(tmvalib.load, path))
        model.predict(x[:1])  # compiling is not part of the rate
        (ours, response), (theirs, p) = timed(partial(model.predict, x)), timed(partial(predict, x))
        yield [title, loading, len(x) / ours, len(x) / theirs, theirs / ours, float(np.abs(response - 2 * p + 1).max())]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"Scoring {_SCORED:,} events of {_VARIABLES} variables with converted forests, on {thread_count()} threads",
            ["Forest", "Seconds to load", "Events/s", "Its library's events/s", "Ratio", "Largest difference"],
            _rows(Path(folder)),
        )


if __name__ == "__main__":
    main()

"""Reweighting against hep_ml's GBReweighter: closure on test events, and the time to train."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.data.info import REWEIGHTING, REWEIGHTING_CLASSES, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.training.combined.entries import RecipeBook

EVENTS, VARIABLES = 100_000, 8  # per class
# Its defaults, and the settings of its reweighting tutorial.
PEERS: dict[str, dict[str, Any]] = {
    "hep_ml": {},
    "hep_ml, tuned": {
        "n_estimators": 50,
        "learning_rate": 0.1,
        "min_samples_leaf": 1000,
        "gb_args": {"subsample": 0.4},
    },
}

Factor = Callable[[Array], Array]


def make_events(count: int, is_target: bool, sweights: bool, seed: int) -> tuple[Array, Array]:
    """The Target differs in means, widths, a correlation and a multiplicity."""
    rng = np.random.default_rng([seed, is_target])
    z, weight = rng.standard_normal((count, VARIABLES)), np.ones(count)
    if is_target:
        z[:, :3] = z[:, :3] * (1, 1.1, 0.85) + (0.3, -0.2, 0)
        z[:, 4] = 0.3 * z[:, 3] + 0.95 * z[:, 4]
    if is_target and sweights:  # a background whose weights cancel
        background = rng.random(count) < 0.3
        z[background] = rng.normal(-0.3, 1, (background.sum(), VARIABLES))
        weight[background] = rng.choice([-0.7, 0.7], background.sum())
    z[:, 0], z[:, 5] = np.exp(z[:, 0]), rng.poisson(3.4 if is_target else 3, count)
    return z.astype(np.float32), weight


def fit_ours(original: Array, target: Array, weight: Array) -> Factor:
    x = np.vstack([target, original])
    info = DataInfo(REWEIGHTING, tuple(Variable(f"x{i}", f"x{i}") for i in range(VARIABLES)), REWEIGHTING_CLASSES)
    sample = Sample(
        x=x,
        weight=np.r_[weight, np.ones(len(original))],
        class_id=(np.arange(len(x)) >= len(target)).astype(np.int32),
        targets=np.empty((len(x), 0), np.float32),
        entry=np.arange(len(x)),
    )
    recipe = RecipeBook("auto", analysis=REWEIGHTING).recipe("BDT", {"type": "BDT"})
    return recipe.train_with_parts(info, sample).model.predict


def fit_peer(settings: dict[str, Any], original: Array, target: Array, weight: Array) -> Factor:
    from hep_ml.reweight import GBReweighter

    factor: Factor = GBReweighter(**settings).fit(original, target, target_weight=weight).predict_weights
    return factor


def closure(original: Array, factor: Array, target: Array) -> list[float]:
    """The largest Kolmogorov distance of a variable, a fresh LightGBM's ROC area, and the share of effective events."""
    import lightgbm
    from sklearn.metrics import roc_auc_score

    x, is_target = np.vstack([target, original]), np.arange(len(target) + len(original)) < len(target)
    weight = np.r_[np.ones(len(target)), factor * len(target) / factor.sum()]
    signed = np.where(is_target, weight, -weight) / len(target)
    distance = max(np.abs(np.bincount(np.unique(v, return_inverse=True)[1], signed).cumsum()).max() for v in x.T)
    judge = lightgbm.LGBMClassifier(num_leaves=15, min_child_samples=200, verbose=-1)
    judge.fit(x[::2], is_target[::2], weight[::2])
    area = roc_auc_score(is_target[1::2], judge.booster_.predict(x[1::2]), sample_weight=weight[1::2])
    return [float(distance), float(area), float(factor.mean() ** 2 / (factor**2).mean())]


def rows() -> Iterator[list[Any]]:
    tests = [make_events(EVENTS, is_target, False, 2)[0] for is_target in (False, True)]
    yield ["", "none", None, *closure(tests[0], np.ones(EVENTS), tests[1])]
    fits = {"tmvalib": fit_ours} | {name: partial(fit_peer, settings) for name, settings in PEERS.items()}
    for sweights in (False, True):
        original, (target, weight) = make_events(EVENTS, False, False, 1)[0], make_events(EVENTS, True, sweights, 1)
        fit_ours(original[:2000], target[:2000], weight[:2000])  # loads the kernels
        for name, fit in fits.items():
            seconds, factor = timed(partial(fit, original, target, weight), repeats=1)
            yield ["sWeights" if sweights else "plain", name, seconds, *closure(tests[0], factor(tests[0]), tests[1])]


if __name__ == "__main__":
    header = ["Target", "Reweighter", "Train [s]", "Largest distance", "Fresh ROC area", "Effective events kept"]
    print_table(f"Reweighting {EVENTS:,} events of {VARIABLES} variables", header, rows())

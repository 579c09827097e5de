"""What a model would lose without a variable, given that it keeps the others."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.data.scoring import score
from tmvalib.training.model import Model

_SHUFFLES = 3
_JACKKNIFE_GROUPS = 20
_RIDGE = 1e-6  # lets the correlations of exact copies be inverted


def merit(info: DataInfo, response: Array, sample: Sample) -> float:
    """The score, with the sign that makes more better."""
    return score(info, response, sample) * (-1 if info.analysis == REGRESSION else 1)


def score_uncertainty(info: DataInfo, response: Array, sample: Sample) -> float:
    """From the scores without each of a few groups of entries."""
    group = (sample.shuffled_rank(0) * _JACKKNIFE_GROUPS).astype(np.int64)
    with np.errstate(all="ignore"):  # a group may hold all of a class
        scores = np.array([score(info, response[group != k], sample.take(group != k)) for k in np.unique(group)])
    scores = scores[np.isfinite(scores)]
    return float(np.sqrt((len(scores) - 1) * scores.var())) if len(scores) else 0.0


def normal_scores(x: Array) -> Array:
    """Each column's ranks on a Gaussian scale, on which tails and placeholders weigh no more than other values."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    scores = ndtri((rankdata(x, axis=0) - 0.5) / len(x))
    spread = scores.std(axis=0)
    return np.asarray((scores - scores.mean(axis=0)) / np.where(spread > 1e-9, spread, 1))


def own_importance(model: Model, sample: Sample, scores: Array) -> Array:
    """Per variable, the loss in score when only the part of it that the others do not predict is shuffled.

    A plain shuffle would make both of two near copies look important. `scores` are `normal_scores(sample.x)`.
    """
    precision = np.linalg.inv(scores.T @ scores / len(scores) + _RIDGE * np.eye(scores.shape[1]))
    residuals = scores @ precision / np.diag(precision)
    whole = merit(model.info, model.respond(sample), sample)
    random, x = np.random.default_rng(0), sample.x.copy()
    losses = np.zeros((_SHUFFLES, x.shape[1]))
    for variable in range(x.shape[1]):
        ordered = np.sort(sample.x[:, variable])
        for shuffle in range(_SHUFFLES):
            stand_in = scores[:, variable] - residuals[:, variable] + random.permutation(residuals[:, variable])
            x[np.argsort(stand_in, kind="stable"), variable] = ordered
            response = model.respond(Events(x=x, spectators=sample.spectators))
            losses[shuffle, variable] = whole - merit(model.info, response, sample)
        x[:, variable] = sample.x[:, variable]
    return np.asarray(losses.mean(axis=0))

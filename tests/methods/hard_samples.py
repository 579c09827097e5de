"""Samples as analyses have them. The first variable separates like a Gaussian, and alone gives a ROC area of 0.76."""

from functools import cache

import numpy as np
from scipy.special import expit

from tests.support import make_sample

KINDS = ("negative weights", "rare signal", "placeholders")


@cache
def hard_sample(kind, seed, is_test=False):
    """(DataInfo, Sample), with equal sums of weights in the two classes."""
    rng = np.random.default_rng(seed)
    counts = (1500, 1500) if is_test else (120, 2400) if kind == "rare signal" else (700, 700)
    class_id = rng.permutation(np.repeat([0, 1], counts))
    x = rng.normal(size=(len(class_id), 3)) + np.outer(class_id == 0, [1, 0.6, 0.3])
    weight = np.ones(len(x))
    if kind == "negative weights":  # a fifth of them, and more at one end of a variable
        weight[rng.random(len(x)) < 0.4 * expit(x[:, 2])] = -1
    elif kind == "rare signal":
        x[:, 1], weight = np.exp(x[:, 1]), rng.lognormal(0, 0.5, len(x))
    else:
        x[rng.random(len(x)) < 0.3, 1] = -999
    return make_sample(x, class_id, weight * (counts[0] / np.bincount(class_id, weight))[class_id])

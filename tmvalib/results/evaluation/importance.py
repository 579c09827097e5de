"""Permutation importance: how much a method loses when one variable is made meaningless."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.subsample import bounded_sample, by_weight

_FULL_SIZE_VARIABLES = 25  # with more, the subsample shrinks so that the cost stays the same
_SMALLEST_SHARE = 0.1


def permutation_importance(loss: Callable[[Sample], float], sample: Sample, classes: int, events: int) -> Array:
    """Per variable, the rise of `loss` on at most `events` events when its values come from other events."""
    variables = sample.x.shape[1]
    events = round(events * np.clip(_FULL_SIZE_VARIABLES / variables, _SMALLEST_SHARE, 1))
    few = bounded_sample(sample, classes, max(1, events // classes))
    totals = np.bincount(few.class_id, few.weight, classes)
    importance = np.full(variables, np.nan)
    if not (totals > 0).all():
        return importance
    # The classes give values equally often, whatever their normalisation.
    donors = by_weight(few.weight / totals[few.class_id], len(few), np.random.default_rng(4))
    unchanged = loss(few)
    with progress("Permutation importance", variables, "variables") as advance:
        for variable in range(variables):
            x = few.x.copy()
            x[:, variable] = few.x[donors, variable]
            importance[variable] = loss(replace(few, x=x)) - unchanged
            advance(1)
    return importance

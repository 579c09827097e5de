"""Fit the coefficients: follow a path from the constant model, and keep its best point on validation events."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.progress import progress
from tmvalib.methods.rulefit.descent import Coefficients, Surface, Walker
from tmvalib.methods.rulefit.design import Design
from tmvalib.methods.rulefit.options import validation_fraction
from tmvalib.options import Options

# The events are looked at again once the responses have moved this far (root mean square),
_REACH = 0.03
# and at the latest after this many steps or this share of the steps so far, whichever is more.
_STEPS_PER_LOOK, _SHARE_PER_LOOK = 100, 0.25
_TRIAL_PATIENCE = 500  # steps beyond twice those to the minimum
_FIRST_TAU_INTERVALS = 4

_FOLDS = 3
_PENALTY_FALL_PER_LOOK = 0.05
_SMALLEST_PENALTY = 1e-4  # relative to the one at which the first term enters


@dataclass
class History:
    steps: list[int] = field(default_factory=list)
    training: list[float] = field(default_factory=list)
    validation: list[float] = field(default_factory=list)
    best: int = 0  # the index of the least validation risk

    def record(self, step: int, training: float, validation: float) -> None:
        self.steps.append(step)
        self.training.append(training)
        self.validation.append(validation)
        if validation < self.least_risk:
            self.best = len(self.steps) - 1

    @property
    def least_risk(self) -> float:
        return self.validation[self.best]

    @property
    def best_step(self) -> int:
        return self.steps[self.best]

    def is_over(self, options: Options) -> bool:
        rise = self.validation[-1] - self.least_risk
        return bool(self.steps[-1] >= options["GDNSteps"] or rise > (options["GDErrScale"] - 1) * abs(self.least_risk))


class Fit(NamedTuple):
    coefficients: Coefficients
    history: History
    regulator: float  # tau, or the lasso's penalty


def directed_path(surface: Surface, validation: Design, options: Options, tau: float, is_trial: bool = False) -> Fit:
    """A trial also ends once it has long been past its minimum."""
    walker, history, step = Walker(surface), History(), 0
    while True:
        here = walker.coefficients
        history.record(step, walker.risk, here.risk(validation))
        if history.best_step == step:
            best = here
        if history.is_over(options) or (is_trial and step > 2 * history.best_step + _TRIAL_PATIENCE):
            return Fit(best, history, tau)
        steps = min(max(_STEPS_PER_LOOK, int(_SHARE_PER_LOOK * step)), options["GDNSteps"] - step)
        step += walker.follow_gradient(tau, options["GDStep"], steps, _REACH)


def best_tau(path: Callable[[float], Fit], precision: float) -> Fit:
    """Try a few values from 0 to 1, then ever closer ones around the best so far."""
    intervals = math.ceil(1 / precision - 1e-9)
    stride = math.ceil(intervals / _FIRST_TAU_INTERVALS)
    fits: dict[int, Fit] = {}
    points = [*range(0, intervals, stride), intervals]
    with progress("Scanning tau", None, "paths") as advance:
        while True:
            fits |= zip(points, thread_map(lambda point: path(point / intervals), points), strict=True)
            advance(len(points))
            best = min(fits, key=lambda point: fits[point].history.least_risk)
            if stride == 1:
                return fits[best]
            stride = math.ceil(stride / 2)
            points = [
                point for point in (best - stride, best + stride) if 0 <= point <= intervals and point not in fits
            ]


def is_validation(rank: Array, options: Options) -> Array:
    return rank >= 1 - validation_fraction(options)


def fit_directed(events: Design, rank: Array, options: Options) -> Fit:
    """The gradient-directed path. `rank` puts the events in a random order from 0 to 1."""
    surface = Surface(events.part(rank < options["GDPathEveFrac"], "the path (GDPathEveFrac)"))
    validation = events.part(is_validation(rank, options), "validation (GDValidEveFrac)")
    path = partial(directed_path, surface, validation, options)
    if options["GDTau"] >= 0:
        return path(options["GDTau"])
    trial = best_tau(partial(path, is_trial=True), options["GDTauPrec"])
    return trial if trial.history.is_over(options) else path(trial.regulator)


def _cross_validate(events: Design, rank: Array, options: Options, penalties: Callable[[int], Array]) -> History:
    fold = (rank * _FOLDS).astype(int)
    held_out = [events.part(fold == k, "a fold of the cross-validation") for k in range(_FOLDS)]
    walkers = thread_map(lambda k: Walker(Surface(events.part(fold != k, "the path"))), range(_FOLDS))
    history, step = History(), 0
    with progress("Following the path", None) as advance:
        while True:
            risks = [
                (walker.risk, walker.coefficients.risk(part)) for walker, part in zip(walkers, held_out, strict=True)
            ]
            history.record(step, *np.mean(risks, axis=0).tolist())
            if history.is_over(options) or not len(next_penalties := penalties(step)):
                return history
            thread_map(partial(Walker.follow_lasso, penalties=next_penalties), walkers)
            step += len(next_penalties)
            advance(len(next_penalties))


def fit_lasso(events: Design, rank: Array, options: Options) -> Fit:
    """The lasso on all events, with the penalty that does best in cross-validation."""
    walker, fall = Walker(Surface(events)), options["GDStep"]
    penalty = largest = float(np.abs(walker.downhill).max(initial=0))
    last_step = min(options["GDNSteps"], math.ceil(-math.log(_SMALLEST_PENALTY) / fall))
    steps_per_look = min(max(round(_PENALTY_FALL_PER_LOOK / fall), 1), _STEPS_PER_LOOK)

    def penalties(step: int) -> Array:
        """Those from this step to the next look at the events."""
        return largest * np.exp(-fall * np.arange(step + 1, min(step + steps_per_look, last_step) + 1))

    history = _cross_validate(events, rank, options, penalties)
    for step in history.steps[: history.best]:
        walker.follow_lasso(penalties(step))
        penalty = float(penalties(step)[-1])
    return Fit(walker.coefficients, history, penalty)

"""Early stopping, with a refit on all events.

Trial forests leave out a validation part each, whose loss says how many trees pay. The forest on all events does not
depend on that number, so it grows beside them and is cut to length afterwards. Unless the grower shares
each tree among the threads, each forest gets a thread.
"""

import logging
import math
from collections.abc import Callable
from typing import cast

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.blocks.trees import Grower
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError
from tmvalib.methods.bdt.gradient import GradientBoost
from tmvalib.methods.bdt.monitor import Validation, few_rows
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.planting import Planting

log = logging.getLogger(__name__)

_SEED = 3
_CHECK_EVERY = 1.12  # times as many trees
_WAIT = 1.25  # likewise, beyond the best


class Trials:
    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        self._options = options = plan.options
        part = (sample.shuffled_rank(_SEED) / options["ValidationFraction"]).astype(int)
        parts = [k for k in range(options["ValidationParts"]) if (part == k).any()]
        if not parts:
            raise DataError(
                f"{len(sample)} events leave none for validation. Set UseEarlyStopping=False, or add events."
            )
        self._plantings = [Planting(plan, sample, grower.twin(), part == k) for k in parts]
        self._boosters = [cast(GradientBoost, planting.booster) for planting in self._plantings]
        self.held = [np.flatnonzero(part == k) for k in parts]
        self.rounds: list[int] = []  # at which the losses were taken
        self.best, self.losses = 0, np.empty(0)  # the round of the least loss, and each held event's part in it

    @property
    def next_round(self) -> int | None:
        """At which to take the loss next; None once it has stopped falling."""
        last, most = self.rounds[-1] if self.rounds else 0, self._options["NTrees"]
        if last >= min(max(self.best + self._options["Patience"], self.best * _WAIT), most):
            return None
        return int(min(math.floor(last * _CHECK_EVERY) + 1, most))

    def grow_to(self, rounds: int, *companions: Planting) -> None:
        plantings = [*companions, *self._plantings]
        each = map if plantings[0].grower.stripes.count > 1 else thread_map
        list(each(lambda planting: planting.grow_to(rounds), plantings))
        pairs = zip(self._boosters, self.held, strict=True)
        losses = np.concatenate([booster.sample.weight[rows] * booster.losses(rows) for booster, rows in pairs])
        if not self.rounds or losses.sum() < self.losses.sum():
            self.best, self.losses = rounds, losses
        self.rounds.append(rounds)

    def run(self) -> None:
        while rounds := self.next_round:
            self.grow_to(rounds)

    def responses(self, rows: list[Array]) -> Array:
        """Of some of each trial's held events."""
        return np.concatenate([booster.responses(own) for booster, own in zip(self._boosters, rows, strict=True)])


def _few_held(sample: Sample, held: list[Array]) -> tuple[list[Array], Sample]:
    """For the learning curve: some of each part's events, and all these as a sample."""
    rows = np.concatenate(held)
    few, factors = few_rows(sample.class_id[rows])
    weight = np.zeros(len(sample))
    weight[rows[few]] = sample.weight[rows[few]] * factors
    shown = [own[weight[own] != 0] for own in held]
    return shown, sample.with_weight(weight).take(np.concatenate(shown))


def grow_until_no_gain(final: Planting, sample: Sample, advance: Callable[[int], object]) -> Validation:
    options, trials = final.plan.options, Trials(final.plan, sample, final.grower)
    (shown, few), responses = _few_held(sample, trials.held), []
    while rounds := trials.next_round:
        advance(rounds - final.rounds)
        trials.grow_to(rounds, final)
        responses.append(trials.responses(shown))
    kept = min(round(trials.best / (1 - options["ValidationFraction"])), final.rounds)  # more events bear more trees
    final.keep(kept)
    if trials.best == options["NTrees"]:
        log.info("The validation loss still falls at %d trees. More NTrees may gain a little.", trials.best)
    else:
        log.info("The validation loss is least at %d trees. The forest on all events has %d.", trials.best, kept)
    return Validation(final.linear_rounds + np.array(trials.rounds), responses, few, kept)

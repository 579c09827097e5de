"""Early stopping, with a refit on all events.

Trial forests leave out a validation part each, whose loss says how many trees pay. The forest on all events does not
depend on that number, so it grows beside them and is cut to length afterwards. On a small sample, whose trees cannot
keep several threads busy, each forest gets a thread.
"""

import logging
import math
from collections.abc import Callable
from typing import cast

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError
from tmvalib.methods.bdt.gradient import GradientBoost
from tmvalib.methods.bdt.monitor import Validation, few_rows
from tmvalib.methods.bdt.planting import Planting

log = logging.getLogger(__name__)

_SEED = 3
_CHECK_EVERY = 1.12  # times as many trees
_WAIT = 1.25  # likewise, beyond the best


class _Trials:
    def __init__(self, final: Planting, sample: Sample) -> None:
        options = final.plan.options
        part = (sample.shuffled_rank(_SEED) / options["ValidationFraction"]).astype(int)
        parts = [k for k in range(options["ValidationParts"]) if (part == k).any()]
        if not parts:
            raise DataError(
                f"{len(sample)} events leave none for validation. Set UseEarlyStopping=False, or add events."
            )
        self.plantings = [Planting(final.plan, sample, final.grower.twin(), part == k) for k in parts]
        self._boosters = [cast(GradientBoost, planting.booster) for planting in self.plantings]
        self._held = [np.flatnonzero(part == k) for k in parts]
        held = np.concatenate(self._held)
        few, factors = few_rows(sample.class_id[held])
        order = np.argsort(few)
        shown = held[few[order]]
        self._shown = [shown[part[shown] == k] for k in parts]
        self.sample = sample.take(shown).with_weight(sample.weight[shown] * factors[order])

    def loss(self) -> float:
        pairs = zip(self._boosters, self._held, strict=True)
        return sum(float(booster.sample.weight[rows] @ booster.losses(rows)) for booster, rows in pairs)

    def responses(self) -> Array:
        """For `sample`."""
        return np.concatenate(
            [booster.responses(rows) for booster, rows in zip(self._boosters, self._shown, strict=True)]
        )


def grow_until_no_gain(final: Planting, sample: Sample, advance: Callable[[int], object]) -> Validation:
    options, trials = final.plan.options, _Trials(final, sample)
    rounds, losses, responses, best = [0], [], [], 0
    while rounds[-1] < min(max(best + options["Patience"], best * _WAIT), options["NTrees"]):
        rounds.append(min(math.floor(rounds[-1] * _CHECK_EVERY) + 1, options["NTrees"]))
        plantings = [final, *trials.plantings]
        list((map if final.grower.stripes.count > 1 else thread_map)(lambda one: one.grow_to(rounds[-1]), plantings))
        advance(rounds[-1] - rounds[-2])
        losses.append(trials.loss())
        responses.append(trials.responses())
        best = rounds[1 + int(np.argmin(losses))]
    # More events bear more trees.
    kept = min(round(best / (1 - options["ValidationFraction"])), rounds[-1])
    final.keep(kept)
    if best == options["NTrees"]:
        log.info("The validation loss still falls at %d trees. More NTrees may gain a little.", best)
    else:
        log.info("The validation loss is least at %d trees. The forest on all events has %d.", best, kept)
    return Validation(np.array(rounds[1:]), responses, trials.sample)

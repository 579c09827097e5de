"""How large a network a sample can support."""

import logging
from typing import NamedTuple

from tmvalib.data.sample import Sample

log = logging.getLogger(__name__)

_EVENTS_PER_WEIGHT = 3  # with fewer, and nothing to hold it back, a network learns the events by heart
_FEW_PASSES = 20


class SampleSize(NamedTuple):
    events: int
    effective: float  # the unweighted events that would be as precise

    @classmethod
    def of(cls, sample: Sample) -> "SampleSize":
        return cls(len(sample), float(sample.weight.sum() ** 2 / (sample.weight @ sample.weight)))


UNKNOWN_SIZE = SampleSize(10**6, 1e6)  # generous, for checks and costs


def warn_of_overtraining(method: str, weights: int, size: SampleSize, passes: int, remedy: str) -> None:
    """For a training that has neither a validation part nor a penalty."""
    if _EVENTS_PER_WEIGHT * weights > size.effective and passes > _FEW_PASSES:
        log.warning(
            "%s will overtrain: it fits %d weights to %.0f effective events, and nothing stops it early. %s",
            method,
            weights,
            size.effective,
            remedy,
        )

"""A model's responses on both samples, and what every kind of analysis makes of them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import spread
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.shapes import compare_shapes
from tmvalib.results.evaluation.subsample import by_weight
from tmvalib.training.combined.category import respond_in_job
from tmvalib.training.model import Model

CONSISTENT, OVERTRAINED, SAMPLES_DIFFER = "ok", "overtrained", "samples differ"
FALSE_ALARM_RATE = 0.01  # per method
_SMALLEST_GAP = 0.01  # as a share of the error. Millions of events show gaps that do not matter
_LINES_PER_CLASS = 150  # in parallel coordinates


@dataclass(frozen=True)
class Scored:
    sample: Sample
    response: Array  # (events, outputs), float32 as in TMVA.root


class Assessment(NamedTuple):
    scores: dict[str, Any]  # the method's entry in summary.json
    drawing: dict[str, Any]
    replicas: Array  # the main score on each bootstrap replica


class Gap(NamedTuple):
    """By how much the score is better in training than in the test."""

    value: float
    uncertainty: float
    p_value: float
    share: float  # of the test's error, which is the RMS error or 1 - ROC area

    @classmethod
    def between(cls, errors: dict[str, float], replicas: dict[str, Array]) -> "Gap":
        value, uncertainty = errors["test"] - errors["training"], math.hypot(*map(spread, replicas.values()))
        p_value = math.erfc(value / uncertainty / math.sqrt(2)) / 2 if uncertainty else float(value <= 0)
        return cls(value, uncertainty, p_value, value / errors["test"] if errors["test"] > 0 else 0.0)


def respond(model: Model, sample: Sample) -> Array:
    return single_precision(respond_in_job(model, sample))


def single_precision(response: Array) -> Array:
    largest = np.finfo(np.float32).max
    return response.clip(-largest, largest).astype(np.float32)


def overtraining(pairs: dict[str, tuple[Ordered, Ordered]], gap: Gap, better_in_training: bool) -> dict[str, Any]:
    """A verdict from the gap in score, and from the (test, training) distributions of each class or target.

    The gap gets half of the false alarms, and the distributions share the other half.
    """
    tests = {name: compare_shapes(*pair) for name, pair in pairs.items()}
    differ = any(test.p_value < FALSE_ALARM_RATE / 2 / len(tests) for test in tests.values())
    apart = gap.p_value < FALSE_ALARM_RATE / 2 and gap.share > _SMALLEST_GAP
    verdict = OVERTRAINED if apart or (differ and better_in_training) else SAMPLES_DIFFER if differ else CONSISTENT
    return {"verdict": verdict, "tests": {name: test._asdict() for name, test in tests.items()}, "gap": gap._asdict()}


def typical_events(scored: Scored, classes: int) -> list[dict[str, Array]]:
    """Per class, a few events drawn by weight, with the response that stands for that class."""
    rng, sample, events = np.random.default_rng(5), scored.sample, []
    for class_id in range(classes):
        rows = by_weight(sample.weight * (sample.class_id == class_id), _LINES_PER_CLASS, rng)
        output = min(class_id, scored.response.shape[1] - 1)
        events.append({"x": sample.x[rows], "response": scored.response[rows, output]})
    return events

"""A model's responses on both samples, and what every kind of analysis makes of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.kolmogorov import kolmogorov_test
from tmvalib.results.evaluation.subsample import by_weight
from tmvalib.results.evaluation.tally import Tally
from tmvalib.training.model import Model

CONSISTENT, OVERTRAINED, SAMPLES_DIFFER = "ok", "overtrained", "samples differ"
FALSE_ALARM_RATE = 0.01  # per method
_LINES_PER_CLASS = 150  # in parallel coordinates


@dataclass(frozen=True)
class Scored:
    sample: Sample
    response: Array  # (events, outputs), float32 as in TMVA.root


class Assessment(NamedTuple):
    scores: dict[str, Any]  # the method's entry in summary.json
    drawing: dict[str, Any]
    replicas: Array  # the main score on each bootstrap replica


def respond(model: Model, sample: Sample) -> Array:
    return single_precision(model.respond(sample))


def single_precision(response: Array) -> Array:
    largest = np.finfo(np.float32).max
    return response.clip(-largest, largest).astype(np.float32)


def overtraining(pairs: dict[str, tuple[Tally, Tally]], better_in_training: bool) -> dict[str, Any]:
    """A verdict from the (test, training) distributions of each class or target."""
    tests = {name: kolmogorov_test(*pair) for name, pair in pairs.items()}
    differ = any(test.p_value < FALSE_ALARM_RATE / len(tests) for test in tests.values())
    verdict = CONSISTENT if not differ else OVERTRAINED if better_in_training else SAMPLES_DIFFER
    return {"verdict": verdict, "tests": {name: test._asdict() for name, test in tests.items()}}


def typical_events(scored: Scored, classes: int) -> list[dict[str, Array]]:
    """Per class, a few events drawn by weight, with the response that stands for that class."""
    rng, sample, events = np.random.default_rng(5), scored.sample, []
    for class_id in range(classes):
        rows = by_weight(sample.weight * (sample.class_id == class_id), _LINES_PER_CLASS, rng)
        output = min(class_id, scored.response.shape[1] - 1)
        events.append({"x": sample.x[rows], "response": scored.response[rows, output]})
    return events

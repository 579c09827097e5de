"""How closely one method's responses follow the targets."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import rms_error
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import Bootstrap
from tmvalib.results.evaluation.dependence import mutual_information
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import bounded
from tmvalib.results.evaluation.tally import Tally, mean_and_rms
from tmvalib.results.evaluation.tested import Assessment, Scored, overtraining
from tmvalib.training.model import Model

_TRUNCATION_RMS = 2  # truncated figures use the deviations within this many RMS of the bias
_DRAWN_EVENTS = 20_000


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    targets, test = [target.label for target in model.info.targets], parts["test"]
    deviations = {part: scored.response.astype(float) - scored.sample.targets for part, scored in parts.items()}
    figures: dict[str, Any] = {}
    tallies: dict[str, list[Tally]] = {}
    for part, scored in parts.items():
        truth, weight = scored.sample.targets, scored.sample.weight
        by_target = {
            label: deviation_figures(scored.response[:, t], truth[:, t], weight) for t, label in enumerate(targets)
        }
        figures[part] = {"rms_error": by_target[targets[0]]["rms_error"], "targets": by_target}
        tallies[part] = [Tally.of(column, weight) for column in deviations[part].T]

    pairs = {label: (tallies["test"][t], tallies["training"][t]) for t, label in enumerate(targets)}
    better_in_training = any(
        figures["training"]["targets"][label][key] < figures["test"]["targets"][label][key]
        for label in targets
        for key in ("rms_error", "truncated_rms")
    )
    scores = figures | {"overtraining": overtraining(pairs, better_in_training)}
    drawing = {
        "deviation": {part: [Sketch.of(tally) for tally in tallies[part]] for part in parts},
        "events": {part: _drawn_events(scored.sample, deviations[part]) for part, scored in parts.items()},
    }
    squares = Bootstrap(test.sample).means(deviations["test"][:, 0] ** 2)
    return Assessment(scores, drawing, np.sqrt(squares.clip(0)))


def deviation_figures(response: Array, target: Array, weight: Array) -> dict[str, float]:
    deviation = response.astype(float) - target
    bias, rms = mean_and_rms(deviation, weight)
    core = np.abs(deviation - bias) <= _TRUNCATION_RMS * rms
    truncated_bias, truncated_rms = mean_and_rms(deviation[core], weight[core])
    return {
        "rms_error": rms_error(deviation, weight),
        "bias": bias,
        "rms": rms,
        "mutual_information": mutual_information(response, target, weight),
        "truncated_bias": truncated_bias,
        "truncated_rms": truncated_rms,
        "truncated_mutual_information": mutual_information(response[core], target[core], weight[core]),
    }


def _drawn_events(sample: Sample, deviation: Array) -> dict[str, Array]:
    rows, weight = bounded(sample, 1, _DRAWN_EVENTS)
    return {"x": sample.x[rows], "targets": sample.targets[rows], "deviation": deviation[rows], "weight": weight}

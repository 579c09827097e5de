"""How closely one method's responses follow the targets."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import rms_error
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import Bootstrap
from tmvalib.results.evaluation.dependence import mutual_information
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import bounded
from tmvalib.results.evaluation.tally import mean_and_rms
from tmvalib.results.evaluation.tested import Assessment, Gap, Scored, overtraining, single_precision
from tmvalib.training.model import Model

_TRUNCATION_RMS = 2  # truncated figures use the deviations within this many RMS of the bias
_DRAWN_EVENTS = 20_000


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    targets = [target.label for target in model.info.targets]
    figures: dict[str, Any] = {}
    ordered, replicas, events = {}, {}, {}
    for part, scored in parts.items():
        sample = scored.sample
        by_target = {
            label: deviation_figures(scored.response[:, t], sample.targets[:, t], sample.weight)
            for t, label in enumerate(targets)
        }
        figures[part] = {"rms_error": by_target[targets[0]]["rms_error"], "targets": by_target}
        deviations = scored.response.astype(float) - sample.targets
        ordered[part] = [Ordered.of(column, sample) for column in single_precision(deviations).T]
        replicas[part] = np.sqrt(Bootstrap(sample).means(deviations[:, 0] ** 2).clip(0))
        events[part] = _drawn_events(sample, deviations)

    pairs = {label: (ordered["test"][t], ordered["training"][t]) for t, label in enumerate(targets)}
    gap = Gap.between({part: figures[part]["rms_error"] for part in parts}, replicas)
    better_in_training = any(
        figures["training"]["targets"][label][key] < figures["test"]["targets"][label][key]
        for label in targets
        for key in ("rms_error", "truncated_rms")
    )
    scores = figures | {"overtraining": overtraining(pairs, gap, better_in_training)}
    sketches = {part: [Sketch.of(deviation.tally) for deviation in ordered[part]] for part in parts}
    return Assessment(scores, {"deviation": sketches, "events": events}, replicas["test"])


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

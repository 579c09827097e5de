"""How well one classifier tells signal from background."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.evaluation.bootstrap import Bootstrap, roc_areas
from tmvalib.results.evaluation.dependence import separation, significance
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sculpting import flatness, sculpting
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import PLOTTED_EVENTS, bounded
from tmvalib.results.evaluation.tally import Tally, by_class
from tmvalib.results.evaluation.tested import Assessment, Gap, Scored, overtraining, typical_events
from tmvalib.training.model import Model, seen_by

BACKGROUND_EFFICIENCIES = (0.01, 0.1, 0.3)


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    method, test = model.method, parts["test"]
    ordered = {
        part: [Ordered.of(scored.response[:, 0], scored.sample, scored.sample.class_id == k) for k in range(2)]
        for part, scored in parts.items()
    }
    tallies = {part: [side.tally for side in sides] for part, sides in ordered.items()}
    on_response = Curve.of(*tallies["test"])
    if isinstance(method, CutsMethod):
        curves = {part: selection_curve(model, method, scored.sample) for part, scored in parts.items()}
        replicas = {part: _selection_areas(model, method, parts[part].sample, curves[part]) for part in parts}
    else:
        curves = {"test": on_response, "training": Curve.of(*tallies["training"])}
        replicas = {part: roc_areas(*sides) for part, sides in ordered.items()}

    figures = {part: _figures_of_merit(curves[part], *tallies[part]) for part in parts}
    pairs = {name: (ordered["test"][k], ordered["training"][k]) for k, name in enumerate(model.info.classes)}
    gap = Gap.between({part: 1 - curve.area for part, curve in curves.items()}, replicas)
    scores = {
        **figures,
        "overtraining": overtraining(pairs, gap, gap.value > 0),
        "cut_on": "signal_efficiency" if isinstance(method, CutsMethod) else "response",
        # Where the signal efficiency equals the background rejection: above it, an event counts as signal-like.
        "reference_cut": on_response.cut_nearest(on_response.signal + on_response.background - 1),
    }
    drawing: dict[str, Any] = {
        "response": {part: [Sketch.of(tally) for tally in tallies[part]] for part in parts},
        "curve": curves["test"].thinned(),
        "typical_events": typical_events(test, 2),
    }
    scores["sculpting"], drawing["sculpting"] = sculpting(model, test, curves["test"])
    if flat := flatness(model, test, curves["test"]):
        scores["flatness"], drawing["flatness"] = flat
    if pdfs := model.output_pdfs:
        rows, weight = bounded(test.sample, 2, PLOTTED_EVENTS)
        response, class_id = test.response[rows, 0].astype(float), test.sample.class_id[rows]
        for form, values in (("probability", pdfs.proba(response, 0.5)), ("rarity", pdfs.rarity(response))):
            drawing[form] = [Sketch.of(tally) for tally in by_class(values, weight, class_id, 2)]
    return Assessment(scores, drawing, replicas["test"])


def efficiency_table(curve: Curve, signal: Tally, background: Tally) -> list[dict[str, float]]:
    """The signal efficiency at each of the guide's benchmark background efficiencies."""
    events = signal.effective_events, background.effective_events
    return [
        {
            "background": level,
            "signal": curve.signal_efficiency_at(level),
            "error": curve.signal_efficiency_error(level, *events),
        }
        for level in BACKGROUND_EFFICIENCIES
    ]


def selection_curve(model: Model, method: CutsMethod, sample: Sample) -> Curve:
    return Curve.of_selections(*method.efficiencies(seen_by(method, model.chain, sample)))


def _figures_of_merit(curve: Curve, signal: Tally, background: Tally) -> dict[str, Any]:
    return {
        "roc_area": curve.area,
        "efficiencies": efficiency_table(curve, signal, background),
        "separation": separation(signal, background),
        "significance": significance(signal, background),
    }


def _selection_areas(model: Model, method: CutsMethod, sample: Sample, curve: Curve) -> Array:
    seen = seen_by(method, model.chain, sample)
    selections = (method.passes(seen, asked) for asked in curve.cut if np.isfinite(asked))
    return Bootstrap(sample).selection_areas(selections, sample.is_signal)

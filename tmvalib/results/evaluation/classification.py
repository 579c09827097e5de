"""How well one classifier tells signal from background."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.evaluation.bootstrap import Bootstrap
from tmvalib.results.evaluation.dependence import correlation, separation, significance
from tmvalib.results.evaluation.kolmogorov import kolmogorov_test
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.settings import SCULPTING_EFFICIENCY
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.tally import Tally, by_class
from tmvalib.results.evaluation.tested import Assessment, Scored, overtraining, typical_events
from tmvalib.training.model import Model, seen_by

BACKGROUND_EFFICIENCIES = (0.01, 0.1, 0.3)


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    method, test = model.method, parts["test"]
    tallies = {part: _tallies(scored.response[:, 0], scored.sample) for part, scored in parts.items()}
    on_response = Curve.of(*tallies["test"])
    if isinstance(method, CutsMethod):
        curves = {part: selection_curve(model, method, scored.sample) for part, scored in parts.items()}
        seen = seen_by(method, model.chain, test.sample)
        selections = (method.passes(seen, asked) for asked in curves["test"].cut if np.isfinite(asked))
        replicas = Bootstrap(test.sample).selection_areas(selections, test.sample.is_signal)
    else:
        curves = {"test": on_response, "training": Curve.of(*tallies["training"])}
        replicas = Bootstrap(test.sample).roc_areas(test.response[:, 0], test.sample.is_signal)

    figures = {part: _figures_of_merit(curves[part], *tallies[part]) for part in parts}
    pairs = {name: (tallies["test"][k], tallies["training"][k]) for k, name in enumerate(model.info.classes)}
    sculpting, spectator_shapes = _sculpting(model, test, curves["test"])
    scores = {
        **figures,
        "overtraining": overtraining(pairs, figures["training"]["roc_area"] > figures["test"]["roc_area"]),
        "cut_on": "signal_efficiency" if isinstance(method, CutsMethod) else "response",
        # Where the signal efficiency equals the background rejection: above it, an event counts as signal-like.
        "reference_cut": on_response.cut_nearest(on_response.signal + on_response.background - 1),
        "sculpting": sculpting,
    }
    drawing = {
        "response": {part: [Sketch.of(tally) for tally in tallies[part]] for part in parts},
        "curve": curves["test"].thinned(),
        "effective_events": [tally.effective_events for tally in tallies["test"]],
        "typical_events": typical_events(test, 2),
        "sculpting": spectator_shapes,
    }
    if pdfs := model.output_pdfs:
        response = test.response[:, 0].astype(float)
        for form, values in (("probability", pdfs.proba(response, 0.5)), ("rarity", pdfs.rarity(response))):
            drawing[form] = [Sketch.of(tally) for tally in _tallies(values, test.sample)]
    return Assessment(scores, drawing, replicas)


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


def _tallies(values: Array, sample: Sample) -> list[Tally]:
    return by_class(values, sample.weight, sample.class_id, 2)


def selection_curve(model: Model, method: CutsMethod, sample: Sample) -> Curve:
    return Curve.of_selections(*method.efficiencies(seen_by(method, model.chain, sample)))


def _figures_of_merit(curve: Curve, signal: Tally, background: Tally) -> dict[str, Any]:
    return {
        "roc_area": curve.area,
        "efficiencies": efficiency_table(curve, signal, background),
        "separation": separation(signal, background),
        "significance": significance(signal, background),
    }


def _sculpting(model: Model, test: Scored, curve: Curve) -> tuple[dict[str, Any], list[list[Sketch]]]:
    """Per spectator: how the background that a cut keeps differs from the rest; and its shape before and after."""
    if not model.info.spectators:
        return {}, []
    rows = ~test.sample.is_signal
    background, response = test.sample.take(rows), test.response[rows, 0].astype(float)
    cut = curve.cut_nearest(curve.background - SCULPTING_EFFICIENCY)
    kept = model.respond(background, cut)[:, 0] > 0 if isinstance(model.method, CutsMethod) else response > cut
    numbers, shapes = {}, []
    for spectator, column in zip(model.info.spectators, background.spectators, strict=True):
        values, weight = column.astype(float), background.weight
        passing, failing = (Tally.of(values[side], weight[side]) for side in (kept, ~kept))
        finite = np.isfinite(values)
        numbers[spectator.label] = {
            "correlation": correlation(values[finite], response[finite], weight[finite]),
            **kolmogorov_test(passing, failing)._asdict(),
        }
        shapes.append([Sketch.of(Tally.of(values, weight)), Sketch.of(passing)])
    return numbers, shapes

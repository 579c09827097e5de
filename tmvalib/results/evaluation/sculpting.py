"""What a cut on the response does to other quantities: the background's spectators, and those that are kept flat."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.flatness import efficiency_spread
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import CutsMethod, Method
from tmvalib.results.evaluation.dependence import correlation
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.roc import Curve, efficiency_variance
from tmvalib.results.evaluation.settings import SCULPTING_EFFICIENCY
from tmvalib.results.evaluation.shapes import compare_shapes
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import PLOTTED_EVENTS, bounded
from tmvalib.results.evaluation.tally import Tally, equal_bins
from tmvalib.results.evaluation.tested import Scored
from tmvalib.training.combined.folds import Folds
from tmvalib.training.model import Model

_FLAT_EFFICIENCIES = ((0.9, 0.7, 0.5, 0.3), (0.5, 0.25, 0.1, 0.03))  # of the signal, or of the background
_FLAT_BINS = 12


def sculpting(model: Model, test: Scored, curve: Curve) -> tuple[dict[str, Any], list[list[Sketch]]]:
    """Per spectator: how the background that a cut keeps differs from the rest; and its shape before and after."""
    method, info = model.method, model.info
    # An event number that chooses the fold has no shape that anyone would fit.
    numbering = (
        on_columns(method.expression, info).spectators if isinstance(method, Folds) and method.expression else ()
    )
    if len(numbering) == len(info.spectators):
        return {}, []
    background, response = _of_class(test, 1)
    cut = curve.cut_nearest(curve.background - SCULPTING_EFFICIENCY)
    kept = model.respond(background, cut)[:, 0] > 0 if isinstance(model.method, CutsMethod) else response > cut
    numbers, shapes = {}, []
    for index, spectator in enumerate(info.spectators):
        if index in numbering:
            continue
        values, weight = background.spectators[index].astype(float), background.weight
        passing, failing = (Ordered.of(values, background, side) for side in (kept, ~kept))
        finite = np.isfinite(values)
        numbers[spectator.label] = {
            "correlation": correlation(values[finite], response[finite], weight[finite]),
            **compare_shapes(passing, failing)._asdict(),
        }
        shapes.append([Sketch.of(Tally.of(values, weight)), Sketch.of(passing.tally)])
    return numbers, shapes


def flatness(model: Model, test: Scored, curve: Curve) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """For a method trained with FlatIn: the efficiency of several cuts in bins of each flat quantity."""
    if not (flat := _flat_in(model.method)):
        return None
    info, class_id = model.info, int(flat.class_name != "Signal")
    sample, response = _of_class(test, class_id)
    labels = [column.label for column in info.variables + info.spectators]
    columns = dict(zip(labels, [*sample.x.T, *sample.spectators], strict=True))
    cuts = np.array([curve.cut_nearest(curve[class_id] - level) for level in _FLAT_EFFICIENCIES[class_id]])
    kept = response > cuts[:, None]
    # A category may be flat in an expression of its own, which the job's samples lack.
    if not (quantities := {label: columns[label].astype(float) for label in flat.labels if label in columns}):
        return None
    spread = efficiency_spread(response, np.column_stack([*quantities.values()]), sample.weight)
    numbers = {"class": info.classes[class_id], "labels": list(quantities), "spread": spread}
    profiles = {label: _profile(values, kept, sample.weight) for label, values in quantities.items()}
    return numbers, {"cuts": cuts, "overall": kept @ sample.weight / sample.weight.sum(), "profiles": profiles}


def _flat_in(method: Method) -> Any:
    """The method's own, or that of a fold or member."""
    inside = (_flat_in(model.method) for model in getattr(method, "models", ()))
    return getattr(method, "flatness", None) or next(filter(None, inside), None)


def _of_class(test: Scored, class_id: int) -> tuple[Sample, Array]:
    rows, weight = bounded(test.sample, 2, PLOTTED_EVENTS)
    members = test.sample.class_id[rows] == class_id
    return test.sample.take(rows[members]).with_weight(weight[members]), test.response[rows[members], 0].astype(float)


def _profile(values: Array, kept: Array, weight: Array) -> dict[str, Array]:
    """In bins of equal weight: their medians, and each cut's efficiency with its error."""
    finite = np.isfinite(values)
    values, kept, weight = values[finite], kept[:, finite], weight[finite]
    tally = Tally.of(values, np.abs(weight))
    starts = tally.value[np.flatnonzero(np.diff(equal_bins(tally.weight, _FLAT_BINS), prepend=-1))]
    bins = (np.searchsorted(starts, values, "right") - 1).clip(0)
    sums, squares = (np.array([np.bincount(bins, w * cut) for cut in (*kept, True)]) for w in (weight, weight**2))
    total = np.where(sums[-1] > 0, sums[-1], np.nan)
    efficiency = sums[:-1] / total
    return {
        "centre": np.array([np.median(values[bins == k]) for k in range(len(starts))]),
        "efficiency": efficiency,
        "error": np.sqrt(efficiency_variance(efficiency, squares[:-1] / total**2, squares[-1] / total**2)),
    }

"""What in a method's results deserves a warning."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import SCORE_TITLES, score_name
from tmvalib.results.evaluation.tested import OVERTRAINED, SAMPLES_DIFFER

_FEW_TEST_EVENTS = 30
# A spectator counts as sculpted if the change of its shape is both large and beyond chance.
_SCULPTING_DISTANCE, _SCULPTING_P_VALUE = 0.1, 1e-3


def findings(entry: dict[str, Any], info: DataInfo) -> Iterator[str]:
    score, analysis, check = score_name(info), info.analysis, entry["overtraining"]
    if "gap" not in check:
        yield (
            "the overtraining verdict is that of tmvalib 1.0.0, which is not calibrated and ignores the gap in score. "
            "Delete the method's folder under test/, and run again."
        )
    if check["verdict"] == OVERTRAINED:
        p_value = min(test["p_value"] for test in check["tests"].values())
        yield (
            f"overtrained ({SCORE_TITLES[score]} {entry['training'][score]:.4g} in training, {entry[score]:.4g} in the "
            f"test; Kolmogorov-Smirnov p = {p_value:.2g}). The test figures hold, but keep the training events out of "
            "your analysis, or use folds. A simpler method or more events may score better."
        )
    elif check["verdict"] == SAMPLES_DIFFER:
        # Without figures: this is about the samples, so the methods that notice it share one warning.
        yield (
            "the responses differ between the training and the test sample, but are no better in training. "
            "After a random split this is chance. Otherwise, check that both samples are the same kind of events."
        )
    if analysis != REGRESSION and entry[score] <= 0.5 + 2 * (entry["roc_area_uncertainty"] or 0):
        yield f"a ROC area of {entry[score]:.3f} is not clearly better than guessing. Check the inputs and the options."
    flat = entry.get("flatness", {})
    for spectator, change in entry.get("sculpting", {}).items():
        if (change["distance"] or 0) > _SCULPTING_DISTANCE and change["p_value"] < _SCULPTING_P_VALUE:
            is_flat = spectator in flat.get("labels", ()) and flat["class"] == info.classes[1]
            remedy = "raise Flatness" if is_flat else f"book a BDT with BoostType=Grad:FlatIn={spectator}"
            yield f"a cut on the response sculpts {spectator} in the background. If you fit its shape, {remedy}."


def scarce_classes(info: DataInfo, test: Sample) -> Iterator[str]:
    sums, squares = (np.bincount(test.class_id, test.weight**power) for power in (1, 2))
    for name, events in zip(info.classes, sums**2 / squares, strict=True):
        if events < _FEW_TEST_EVENTS:
            yield (
                f"Class {name} has only {events:.0f} effective test events, too few for reliable scores and "
                "uncertainties. Add test events, or look for very large weights."
            )


def grouped(by_method: dict[str, list[str]]) -> list[str]:
    """Each warning once, after the methods that it concerns."""
    methods: dict[str, list[str]] = {}
    for name, warnings in by_method.items():
        for warning in warnings:
            methods.setdefault(warning, []).append(name)
    return [f"{', '.join(names)}: {warning}" for warning, names in methods.items()]

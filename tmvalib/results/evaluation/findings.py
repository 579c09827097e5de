"""What in a method's results deserves a warning."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tmvalib.data.info import REGRESSION, REWEIGHTING, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import SCORE_TITLES, score_name
from tmvalib.results.evaluation.tested import OVERTRAINED, SAMPLES_DIFFER

_FEW_TEST_EVENTS = 30
_TOLD_APART_SIGMAS, _TOLD_APART_AREA = 2.5, 0.01  # above a ROC area of 0.5
_SUM_SIGMAS, _SUM_CHANGE = 2.5, 0.02
_SCULPTING_DISTANCE, _LEFT_DISTANCE, _P_VALUE = 0.1, 0.02, 1e-3


def findings(entry: dict[str, Any], info: DataInfo) -> Iterator[str]:
    return _of_reweighting(entry, info) if info.analysis == REWEIGHTING else _of_responses(entry, info)


def _of_reweighting(entry: dict[str, Any], info: DataInfo) -> Iterator[str]:
    if entry["roc_area"] > 0.5 + max(_TOLD_APART_SIGMAS * (entry["roc_area_uncertainty"] or 0), _TOLD_APART_AREA):
        yield (
            f"a fresh classifier still tells the samples apart (ROC area {entry['roc_area']:.3f}, from "
            f"{entry['roc_area_before']:.3f}). See the closure plots; try a larger model, or a higher max_factor."
        )
    if left := [label for label in info.labels if _differs(entry["distances"][label]["after"], _LEFT_DISTANCE)]:
        yield f"{', '.join(left)} still differs between the reweighted Original and the Target. See the closure plots."
    mean, events = entry["factors"]["mean"], entry["effective_events"]
    kept = events["after"] / events["before"]
    # Twice the variance of the mean factor, since the training events that fixed it fluctuate too.
    if events["after"] * (mean - 1) ** 2 > 2 * max(1 - kept, 0) * _SUM_SIGMAS**2 and abs(mean - 1) > _SUM_CHANGE:
        yield (
            f"the factors multiply the sum of the Original's test weights by {mean:.2f}. Check that the training "
            "and the test events are alike, and normalise the sample again."
        )
    if kept < 0.5:
        yield (
            f"the factors leave {kept:.0%} of the Original's effective events, so its statistical uncertainties grow. "
            "Lower max_factor, or reweight in fewer variables."
        )


def _of_responses(entry: dict[str, Any], info: DataInfo) -> Iterator[str]:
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
        if _differs(change, _SCULPTING_DISTANCE):
            is_flat = spectator in flat.get("labels", ()) and flat["class"] == info.classes[1]
            remedy = "raise Flatness" if is_flat else f"book a BDT with BoostType=Grad:FlatIn={spectator}"
            yield f"a cut on the response sculpts {spectator} in the background. If you fit its shape, {remedy}."


def _differs(test: dict[str, Any], distance: float) -> bool:
    """Whether a Kolmogorov-Smirnov test's difference of shapes is both large and beyond chance."""
    return bool((test["distance"] or 0) > distance and test["p_value"] < _P_VALUE)


def scarce_classes(info: DataInfo, test: Sample) -> Iterator[str]:
    sums, squares = (np.bincount(test.class_id, test.weight**power, len(info.classes)) for power in (1, 2))
    for name, events in zip(info.classes, sums**2 / np.where(squares > 0, squares, np.nan), strict=True):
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

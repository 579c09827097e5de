"""The events and weights that boosting starts from."""

import logging
from dataclasses import replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.signs import with_smoothed_signs
from tmvalib.data.cancellation import without_negative_weights
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError
from tmvalib.methods.bdt.auto import Size
from tmvalib.methods.bdt.plan import Plan

log = logging.getLogger(__name__)


def treat_negative_weights(plan: Plan, sample: Sample) -> Sample:
    treatment = plan.negative_weight_treatment
    if treatment in ("InverseBoostNegWeights", "Pray") or sample.weight.min() > 0:
        return sample
    if treatment == "PairNegWeightsGlobal":
        return without_negative_weights(sample)
    if treatment != "SmoothSigns":
        return sample.take(sample.weight > 0)
    if plan.options["NegWeightTreatment"] == "Pray":
        log.warning(
            "So many trees at this Shrinkage would fit the noise of the negative weights, so SmoothSigns is used in "
            "place of Pray. To keep Pray, set UseEarlyStopping or lower Shrinkage."
        )
    log.info(
        "The negative weights of %d events are shared out among the events around them.", (sample.weight < 0).sum()
    )
    if plan.flatness is None:
        return with_smoothed_signs(sample)
    # Signs are learnt along the targets too. As such, flat quantities keep their distribution even if spectators.
    quantities = np.nan_to_num(plan.flatness.quantities(plan.info, sample)).astype(np.float32)
    smoothed = with_smoothed_signs(replace(sample, targets=quantities))
    return replace(smoothed, targets=smoothed.targets[:, :0])


def _effective_events(sample: Sample) -> Array:
    """Per class, (Σ w)² / Σ w²."""
    return np.bincount(sample.class_id, sample.weight) ** 2 / np.bincount(sample.class_id, sample.weight**2)


def size_of(sample: Sample) -> Size:
    return Size(len(sample), tuple(_effective_events(sample).tolist()))


def by_effective_events(sample: Sample) -> Sample:
    """Scale the classes' weights in proportion to their effective events, and the mean absolute weight to 1."""
    weight = sample.weight * (_effective_events(sample) / np.bincount(sample.class_id, sample.weight))[sample.class_id]
    return sample.with_weight(weight / np.abs(weight).mean())


def normalised(plan: Plan, sample: Sample) -> Sample:
    """Scale the classes to equal weights, unless told otherwise, and the mean absolute weight to 1."""
    totals = np.bincount(sample.class_id, sample.weight, len(plan.info.classes))
    if not (totals > 0).all():
        name = plan.info.classes[int(np.argmin(totals))]
        raise DataError(f"no weight of class {name} is left to grow trees on. Leave out DoPreselection, or add events.")
    weight = sample.weight.copy()
    if plan.info.analysis != REGRESSION and not plan.options["SkipNormalization"]:
        if plan.info.analysis == CLASSIFICATION:
            totals[0] /= plan.options["SigToBkgFraction"]
        weight /= totals[sample.class_id]
    weight /= np.abs(weight).mean()
    return sample.with_weight(weight)

"""The events and weights that boosting starts from."""

import numpy as np

from tmvalib.data.cancellation import without_negative_weights
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError
from tmvalib.methods.bdt.plan import Plan


def treat_negative_weights(plan: Plan, sample: Sample) -> Sample:
    treatment = plan.options["NegWeightTreatment"]
    if treatment in ("InverseBoostNegWeights", "Pray") or sample.weight.min() > 0:
        return sample
    if treatment == "PairNegWeightsGlobal":
        return without_negative_weights(sample)
    return sample.take(sample.weight > 0)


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

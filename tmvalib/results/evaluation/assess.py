"""All that can be said of one method without looking at the others."""

from functools import partial

import numpy as np

from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, REWEIGHTING, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.evaluation import classification, multiclass, regression
from tmvalib.results.evaluation.bootstrap import spread
from tmvalib.results.evaluation.importance import permutation_importance
from tmvalib.results.evaluation.tested import Assessment, Scored, respond
from tmvalib.training.model import Model

_ANALYSES = {CLASSIFICATION: classification.assess, REGRESSION: regression.assess, MULTICLASS: multiclass.assess}


def assess(model: Model, parts: dict[str, Scored], permutation_events: int) -> Assessment:
    info = model.info
    if info.analysis == REWEIGHTING:
        from tmvalib.results.evaluation.reweighting.assess import assess as assess_factors  # it imports all methods

        if _lack(info, parts["test"].sample, "test"):
            return assess_factors(info, parts["training"], "out-of-fold")
        return assess_factors(info, parts["test"], "test")
    scores, drawing, replicas = _ANALYSES[info.analysis](model, parts)
    key = score_name(info)
    scores = {key: scores["test"][key], f"{key}_uncertainty": spread(replicas)} | scores
    if permutation_events:
        test = parts["test"].sample
        importance = permutation_importance(partial(_loss, model), test, len(info.classes), permutation_events)
        scores["permutation_importance"] = dict(zip(info.labels, importance, strict=True))
    return Assessment(scores, drawing, replicas)


def _loss(model: Model, sample: Sample) -> float:
    if isinstance(model.method, CutsMethod):
        return -classification.selection_curve(model, model.method, sample).area
    value = score(model.info, respond(model, sample).astype(float), sample)
    return value if model.info.analysis == REGRESSION else -value


def reason_to_skip(dataset: Dataset) -> str | None:
    """Why no method can be evaluated on this dataset, if so."""
    samples = {"test": dataset.test, "training": dataset.train}
    if dataset.info.analysis == REWEIGHTING:
        del samples["test"]  # the out-of-fold factors can stand in
    lack = next(filter(None, (_lack(dataset.info, sample, part) for part, sample in samples.items())), None)
    return lack and f"{lack}, so the evaluation was skipped."


def _lack(info: DataInfo, sample: Sample, part: str) -> str | None:
    if not len(sample):
        return f"There are no {part} events"
    totals = np.bincount(sample.class_id, sample.weight, len(info.classes))
    for k, (name, total) in enumerate(zip(info.classes, totals, strict=True)):
        if not (sample.class_id == k).any():
            return f"There are no {part} events of class {name}"
        if not total > 0:
            return f"The {part} weights of class {name} sum to {total:g}"
    if part == "test" and len(sample) == len(info.classes):  # how TMVA's scripts ask for none
        return "There is only one test event of each class"
    return None

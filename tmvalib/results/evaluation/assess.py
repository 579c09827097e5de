"""All that can be said of one method without looking at the others."""

from functools import partial

import numpy as np

from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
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
    if not len(dataset.test):
        return "There are no test events, so the evaluation was skipped."
    for part, sample in (("test", dataset.test), ("training", dataset.train)):
        totals = np.bincount(sample.class_id, sample.weight, len(dataset.info.classes))
        for k, (name, total) in enumerate(zip(dataset.info.classes, totals, strict=True)):
            if not (sample.class_id == k).any():
                return f"There are no {part} events of class {name}, so the evaluation was skipped."
            if not total > 0:
                return f"The {part} weights of class {name} sum to {total:g}, so the evaluation was skipped."
    return None

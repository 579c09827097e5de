"""All that can be said of one method without looking at the others."""

from functools import partial

import numpy as np

from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.evaluation import classification, multiclass, regression
from tmvalib.evaluation.bootstrap import spread
from tmvalib.evaluation.importance import permutation_importance
from tmvalib.evaluation.settings import main_score
from tmvalib.evaluation.tested import Assessment, Scored
from tmvalib.methods.model import Model

_ANALYSES = {
    CLASSIFICATION: (classification.assess, classification.loss),
    REGRESSION: (regression.assess, regression.loss),
    MULTICLASS: (multiclass.assess, multiclass.loss),
}


def assess(model: Model, parts: dict[str, Scored], permutation_events: int) -> Assessment:
    info = model.info
    assess_responses, loss = _ANALYSES[info.analysis]
    scores, drawing, replicas = assess_responses(model, parts)
    score = main_score(info.analysis)
    scores = {score: scores[score], f"{score}_uncertainty": spread(replicas)} | scores
    if permutation_events:
        test = parts["test"].sample
        importance = permutation_importance(partial(loss, model), test, len(info.classes), permutation_events)
        scores["permutation_importance"] = dict(zip(info.labels, importance, strict=True))
    return Assessment(scores, drawing, replicas)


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

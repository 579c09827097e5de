"""From a classifier's response to the log odds of signal."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt import BDT
from tmvalib.methods.bdt.ensemble import Rule
from tmvalib.methods.contract import Method
from tmvalib.methods.converted import ConvertedForest
from tmvalib.methods.neural import NetworkMethod
from tmvalib.training.combined.category import Category
from tmvalib.training.combined.folds import Folds
from tmvalib.training.model import Model

LEAST_PROBABILITY = 1e-15
_EVENTS_PER_CLASS = 2000  # fix a slope to a few percent


def _lowest_response(method: Method) -> float | None:
    """If the response is a probability, stretched so that it runs from this value to 1."""
    if isinstance(method, Folds | Category):
        inner = {_lowest_response(model.method) for model in method.models}
        return inner.pop() if len(inner) == 1 else None
    if isinstance(method, ConvertedForest) or (isinstance(method, BDT) and method.ensemble.rule is Rule.TANH):
        return -1.0
    if isinstance(method, NetworkMethod):
        return 0.0 if method.network.output == "sigmoid" else None
    if method.type_name == "Likelihood":
        return None if method.options["TransformOutput"] else 0.0
    return 0.0 if method.type_name in ("KNN", "PDERS", "PDEFoam") else None


class Odds(NamedTuple):
    """log odds = slope * score + offset. The score is the response's logit if that is a probability, else itself."""

    lowest_response: float | None
    slope: float
    offset: float

    @classmethod
    def fit(cls, model: Model, sample: Sample, signal_share: float) -> "Odds":
        """The model was trained on classes of equal weight; the odds are for this share of signal."""
        lowest, prior = _lowest_response(model.method), float(np.log(signal_share / (1 - signal_share)))
        slope, offset = _platt(model, sample) if lowest is None else (1.0, 0.0)
        return cls(lowest, slope, offset + prior)

    def __call__(self, response: Array) -> Array:
        if self.lowest_response is not None:
            margin = LEAST_PROBABILITY
            response = np.log(np.maximum(response - self.lowest_response, margin) / np.maximum(1 - response, margin))
        return self.slope * response + self.offset


def _platt(model: Model, sample: Sample) -> tuple[float, float]:
    """A logistic regression on some training events' responses, for classes of equal weight."""
    responses, shares, truths = [], [], []
    for is_signal in (True, False):
        rows = np.flatnonzero((sample.is_signal == is_signal) & (sample.weight != 0))
        weight = sample.weight[rows]
        if len(rows) > _EVENTS_PER_CLASS:  # at even steps of the summed size of the weights, which may spread widely
            reached = np.cumsum(np.abs(weight))
            picked = np.searchsorted(reached, (np.arange(_EVENTS_PER_CLASS) + 0.5) / _EVENTS_PER_CLASS * reached[-1])
            rows, weight = rows[picked], np.sign(weight[picked])
        weight = weight if weight.sum() > 0 else np.abs(weight)
        responses.append(model.respond(sample.take(rows))[:, 0])
        shares.append(weight / weight.sum())
        doubt = 1 / (len(rows) + 2)  # Platt's targets keep the slope finite where the classes do not overlap
        truths.append(np.full(len(rows), 1 - doubt if is_signal else doubt))
    response, share, truth = map(np.concatenate, (responses, shares, truths))
    centre, spread = response.mean(), response.std() or 1.0
    slope, offset = _logistic_regression((response - centre) / spread, truth, share)
    return slope / spread, offset - slope * centre / spread


def _logistic_regression(score: Array, truth: Array, weight: Array) -> tuple[float, float]:
    """Newton's method. The curvature takes the weights' sizes and steps are halved, so the loss never rises."""
    design, point = np.column_stack([score, np.ones(len(score))]), np.zeros(2)

    def loss(at: Array) -> float:
        z = design @ at
        return float(weight @ (np.logaddexp(0, z) - truth * z) + 1e-6 * at @ at)

    for _ in range(50):
        p = 0.5 + 0.5 * np.tanh(design @ point / 2)
        curvature = (design.T * (np.abs(weight) * p * (1 - p))) @ design + 2e-6 * np.eye(2)
        step, before = np.linalg.solve(curvature, (weight * (truth - p)) @ design - 2e-6 * point), loss(point)
        while np.abs(step).max() > 1e-5 and loss(point + step) > before:
            step /= 2
        point += step
        if np.abs(step).max() <= 1e-5:
            break
    return float(point[0]), float(point[1])

"""The boosting loop: train a member, measure its error, reweight the events."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.base.statistics.scores import roc_area
from tmvalib.data.sample import Sample
from tmvalib.errors import TrainingError
from tmvalib.methods.contract import Method
from tmvalib.options import Options
from tmvalib.training.boost.members import Member, best_cut

log = logging.getLogger(__name__)

_CHANCE = 0.49999
_SMALLEST_ERROR = 1e-10  # keeps the weight of a perfect member finite
_MEMBERS_PLOTTED = 12
_BINS = 40


def boost(template: Method, options: Options, sample: Sample) -> tuple[list[Member], dict[str, Any]]:
    """The members, and the numbers of the control plots."""
    kind, count = options["Boost_Type"], options["Boost_Num"]
    random = np.random.default_rng(options["Boost_RandomSeed"])
    monitor = _Monitor(options, sample)
    members: list[Member] = []
    weight = sample.weight
    with progress("Boosting", count, "members") as advance:
        for _ in range(count):
            if kind == "Bagging":
                weight = sample.weight * random.poisson(options["Boost_BaggedSampleFraction"], len(sample))
            member, response = _next_member(
                template, options, replace(sample, weight=weight, original_weight=sample.weight), members
            )
            if kind == "RealAdaBoost":
                margin = _confidence(member.sign * response, sample.is_signal, weight) * np.where(
                    sample.is_signal, 1, -1
                )
            else:
                margin = np.where(member.is_signal_like(response) == sample.is_signal, 1.0, -1.0)
            error = float(np.average(1 - margin, weights=sample.weight if kind == "Bagging" else weight)) / 2
            if kind != "Bagging" and error > _CHANCE and members:
                advice = " Lower Boost_AdaBoostBeta for more." if len(members) < 5 else ""
                log.info("Boosting ends after %d members: the error rate has reached 0.5.%s", len(members), advice)
                break
            bounded = min(max(error, _SMALLEST_ERROR), _CHANCE)
            strength = (1 if kind == "Bagging" else options["Boost_AdaBoostBeta"]) * np.log((1 - bounded) / bounded)
            members.append(replace(member, weight=_member_weight(options, float(strength), response, sample)))
            monitor.add(members[-1], response, error, strength)
            advance(1)
            if kind != "Bagging":
                if error < _SMALLEST_ERROR:
                    log.warning("Boosting ends after %d members: the last makes no training error.", len(members))
                    break
                # A negative weight shrinks where a positive one grows, so that their sum grows.
                weight = weight * np.exp(np.sign(weight) * strength * (1 - margin) / 2)
                weight *= sample.weight.sum() / weight.sum()
    if options["Boost_MethodWeightType"] == "LastMethod":
        members = members[-1:]
    return members, monitor.numbers()


def _next_member(template: Method, options: Options, sample: Sample, earlier: list[Member]) -> tuple[Member, Array]:
    if not (np.bincount(sample.class_id, sample.weight, 2) > 0).all():
        raise TrainingError(
            "a class has no positive weight left in a bagged sample. Raise Boost_BaggedSampleFraction or add events."
        )
    method = type(template)(template.options, template.info)
    method.fit(sample.take(sample.weight != 0))
    response = method.predict(sample).ravel()
    if earlier and not options["Boost_RecalculateMVACut"]:
        return replace(earlier[0], method=method), response
    return Member(method, 1.0, *best_cut(response, sample.is_signal, sample.weight)), response


def _confidence(response: Array, is_signal: Array, weight: Array) -> Array:
    """2 p - 1, with p the signal probability. The ensemble needs it to rise with the response."""
    from scipy.optimize import isotonic_regression

    edges = np.quantile(response, np.linspace(0, 1, int(np.clip(len(response) // 50, 2, _BINS)) + 1)[1:-1])
    group = np.searchsorted(edges, response)
    signal, background = (np.maximum(np.bincount(group, weight * side), 0) for side in (is_signal, ~is_signal))
    total = np.maximum(signal + background, 1e-300)
    return isotonic_regression((signal - background) / total, weights=total).x[group]


def _member_weight(options: Options, strength: float, response: Array, sample: Sample) -> float:
    kind = options["Boost_MethodWeightType"]
    if kind == "ByROC":
        return roc_area(response, sample.is_signal, sample.weight)
    return strength if kind == "ByError" else 1.0


class _Monitor:
    def __init__(self, options: Options, sample: Sample) -> None:
        self.options, self.sample = options, sample
        self.curves: dict[str, list[float]] = {}
        self.responses: list[dict[str, Any]] = []
        self.ensemble = np.zeros(len(sample))
        self.plotted = set(np.linspace(0, options["Boost_Num"] - 1, _MEMBERS_PLOTTED).round().astype(int).tolist())

    def add(self, member: Member, response: Array, error: float, strength: float) -> None:
        is_signal, weight = self.sample.is_signal, self.sample.weight
        index = len(self.curves.get("error", ()))
        values = {
            "boost_weight": np.exp(strength),
            "member_weight": member.weight,
            "error": error,
            "unboosted_error": np.average(member.is_signal_like(response) != is_signal, weights=weight),
        }
        if self.options["Boost_DetailedMonitoring"]:
            self.ensemble += member.weight * member.contribution(response, self.options["Boost_Transform"])
            values["member_roc_area"] = roc_area(response, is_signal, weight)
            values["ensemble_roc_area"] = roc_area(self.ensemble, is_signal, weight)
        for name, value in values.items():
            self.curves.setdefault(name, []).append(float(value))
        if self.options["Boost_MonitorMethod"] and index in self.plotted:
            edges = np.histogram_bin_edges(response, _BINS)
            signal, background = (np.histogram(response, edges, weights=weight * s)[0] for s in (is_signal, ~is_signal))
            self.responses.append(
                {"member": index, "cut": member.cut, "edges": edges, "signal": signal, "background": background}
            )

    def numbers(self) -> dict[str, Any]:
        return {"curves": self.curves, "responses": self.responses}

"""A whole model: its guards and transformations around the method, and the combinations of models."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import MULTICLASS
from tmvalib.errors import ConfigError
from tmvalib.methods.bdt import BDT
from tmvalib.methods.contract import Method
from tmvalib.methods.converted import ConvertedForest
from tmvalib.methods.hmatrix import HMatrix
from tmvalib.methods.likelihood import Likelihood
from tmvalib.methods.linear import LinearMethod
from tmvalib.methods.neural import NetworkMethod
from tmvalib.methods.rulefit import RuleFit
from tmvalib.methods.svm import SVM
from tmvalib.results.export.onnx import algebra, densities, transforms, trees
from tmvalib.results.export.onnx.formulas import EXACT_BELOW, Formulas
from tmvalib.results.export.onnx.graph import Tensor
from tmvalib.training.boost import Boost
from tmvalib.training.combined.category import Category
from tmvalib.training.combined.committee import Committee
from tmvalib.training.combined.folds import Folds
from tmvalib.training.combined.reweighting import EDGE, Reweighter
from tmvalib.training.model import Model


def _nan_where(conditions: list[Tensor], response: Tensor) -> Tensor:
    return np.where(reduce(operator.or_, conditions), np.nan, response)


def _boost(method: Boost, x: Tensor) -> Tensor:
    transform, members = method.options["Boost_Transform"], method.members
    terms = [
        each.weight * each.contribution(builder_of(type(each.method))(each.method, x), transform) for each in members
    ]
    return reduce(operator.add, terms) / sum(each.weight for each in members)


def _category(method: Category, x: Tensor, spectators: Tensor) -> Tensor:
    """A graph cannot raise an error, so an event in several regions gets NaN."""
    needed, formulas = sorted(method.needed_spectators()), Formulas(x, spectators)
    declared: Tensor = np.hstack([x, spectators.astype(np.float32)]) if needed else x
    response: Tensor = 0.0
    regions: Tensor = 0.0
    for region, model in zip(method.regions, method.models, strict=True):
        inside = formulas.value(on_columns(region.cut, method.info).node) > 0.5
        response = np.where(inside, respond(model, declared.columns(region.columns(method.info)), spectators), response)
        regions = regions + inside.astype(np.float64)
    unknown = [np.isnan(spectators.columns(needed)).any_in_row()] if needed else []
    return _nan_where([regions > 1, *unknown, *formulas.rounded], response)


def _committee(method: Committee, x: Tensor, spectators: Tensor) -> Tensor:
    *members, combiner = method.models
    used = range(method.info.output_count - (method.info.analysis == MULTICLASS))
    responses = np.hstack([respond(member, x, spectators).columns(used) for member in members])
    return respond(combiner, responses.astype(np.float32), spectators)


def _folds(method: Folds, x: Tensor, spectators: Tensor) -> Tensor:
    responses, count = [respond(model, x, spectators) for model in method.models], len(method.models)
    if not method.expression:
        return reduce(operator.add, responses) / count
    if method.rounds_spectators:
        spectators = spectators.astype(np.float32).astype(np.float64)
    expression, formulas = on_columns(method.expression, method.info), Formulas(x, spectators)
    value = formulas.value(expression.node)
    fold = np.fmod(np.fmod(value, count) + count, count)
    chosen: Tensor = np.nan  # stays where the value is not a whole number
    for index, response in enumerate(responses):
        chosen = np.where(fold == index, response, chosen)
    numbers = [value, *(spectators.columns([index]) for index in expression.spectators)]
    return _nan_where([*(~(np.abs(number) < EXACT_BELOW) for number in numbers), *formulas.rounded], chosen)


def _reweighter(method: Reweighter, x: Tensor, spectators: Tensor) -> Tensor:
    lowest, slope, offset, max_factor = method.calibration
    factors, bound = [], math.log(max_factor)
    for response in (respond(model, x, spectators) for model in method.classifiers()):
        p = ((response - lowest) / (1 - lowest)).clip(EDGE, 1 - EDGE)
        factor = np.exp((slope * np.log(p / (1 - p)) + offset).clip(-bound, bound))
        factors.append(_nan_where([np.isnan(response)], factor))
    return reduce(operator.add, factors) / len(factors)


# By `predict` and not by class: a subclass that responds in its own way must not get its parent's graph.
_COMBINATIONS: dict[Any, Callable[..., Tensor]] = {
    Category.predict: _category,
    Committee.predict: _committee,
    Folds.predict: _folds,
    Reweighter.predict: _reweighter,
}
_BUILDERS: dict[Any, Callable[..., Tensor]] = _COMBINATIONS | {
    BDT.predict: trees.bdt,
    ConvertedForest.predict: lambda method, x: trees.bdt(method.bdt, x),
    RuleFit.predict: trees.rulefit,
    LinearMethod.predict: algebra.linear,
    HMatrix.predict: algebra.hmatrix,
    NetworkMethod.predict: algebra.network,
    SVM.predict: algebra.svm,
    Likelihood.predict: densities.likelihood,
    Boost.predict: _boost,
}


def builder_of(kind: type[Method]) -> Callable[..., Tensor]:
    builder = getattr(kind, "onnx", None) or _BUILDERS.get(kind.predict)  # a plugin may bring its own
    if builder is None:
        raise ConfigError(
            f"{kind.type_name} cannot be written as ONNX. Use its C++ class, or book BDT, MLP, DL, Fisher, LD, "
            "HMatrix, Likelihood, SVM or RuleFit."
        )
    return builder


def respond(model: Model, x: Tensor, spectators: Tensor) -> Tensor:
    """`Model.respond`: float32 variables and float64 spectators to float64 (events, outputs)."""
    method, info, width = model.method, model.info, len(model.info.variables)
    builder = builder_of(type(method))
    stand_ins = np.array([variable.missing for variable in info.variables], np.float32)
    if not np.isnan(stand_ins).all():
        x = np.where(np.isnan(x), stand_ins, x)
    unusable = np.isnan(x) if model.accepts_infinity else ~np.isfinite(x)
    x = np.where(unusable, 0, x)  # NaN must not become an index into a table
    if method.classwise_transforms:
        seen = [transforms.transformed(model.chain, x, width, k) for k in (info.signal_class, 1 - info.signal_class)]
    else:
        seen = transforms.transformed(model.chain, x, width)
    response = builder(method, seen, spectators) if type(method).predict in _COMBINATIONS else builder(method, seen)
    response = response.astype(np.float64)
    if info.targets and method.transforms_targets:
        response = transforms.restored(model.chain, response, info.output_count)
    return np.where(unusable.any_in_row(), np.nan, response)

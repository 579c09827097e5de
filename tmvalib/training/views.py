"""The events and variables on which one part of a combination trains."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, DataError, quoted, suggest
from tmvalib.training.model import SomeEvents


@dataclass(frozen=True)
class View(ABC):
    def describe(self, info: DataInfo) -> DataInfo:
        return info

    @abstractmethod
    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]: ...

    def to_json(self) -> dict[str, Any]:
        return {"view": type(self).__name__, **asdict(self)}

    def identity(self) -> dict[str, Any]:
        """What decides the part's result."""
        return {key: value for key, value in self.to_json().items() if key != "other_cuts"}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "View":
        kinds: dict[str, Any] = {kind.__name__: kind for kind in View.__subclasses__()}
        fields: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()
        }
        view: View = kinds[fields.pop("view")](**fields)
        return view


@dataclass(frozen=True)
class Region(View):
    """The events that pass a cut, with some of the variables and spectators as their variables."""

    cut: str
    variables: tuple[str, ...]  # labels or expressions; none means all variables
    other_cuts: tuple[str, ...] = ()  # only to refuse an overlap before training

    def columns(self, info: DataInfo) -> list[int]:
        """Indices into the variables followed by the spectators."""
        declared = list(enumerate(info.variables + info.spectators))[::-1]
        index = {column.expression.replace(" ", ""): i for i, column in declared}
        index |= {column.label.replace(" ", ""): i for i, column in declared}
        names = [name.partition(":=")[0].replace(" ", "") for name in self.variables]
        for name in names:
            if name not in index:
                raise ConfigError(f"{quoted(name)} is neither a variable nor a spectator. {suggest(name, index)}")
        columns = [index[name] for name in names]
        if len(set(columns)) < len(columns):
            raise ConfigError(f"a variable is listed twice in {quoted(', '.join(self.variables))}. Remove one.")
        return columns or list(range(len(info.variables)))

    def describe(self, info: DataInfo) -> DataInfo:
        declared = info.variables + info.spectators
        return replace(info, variables=tuple(declared[index] for index in self.columns(info)))

    def spectators(self, info: DataInfo) -> set[int]:
        """Those that its cut or its variables read."""
        count = len(info.variables)
        return {*on_columns(self.cut, info).spectators, *(i - count for i in self.columns(info) if i >= count)}

    def select(self, info: DataInfo, events: SomeEvents, rows: Array) -> SomeEvents:
        inside = events.take(rows)
        declared = [*inside.x.T, *inside.spectators]
        return replace(inside, x=np.column_stack([declared[i].astype(np.float32) for i in self.columns(info)]))

    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
        inside = membership((self.cut, *self.other_cuts), info, sample)[0] & ~lacking(sample, self.spectators(info))
        if len(np.unique(sample.class_id[inside])) < len(info.classes):  # then missing values may be the cause
            _require_values(info, sample, self.spectators(info), f"the category {quoted(self.cut)}")
        info, sample = self.describe(info), self.select(info, sample, inside)
        _require_every_class(info, sample, f"the category {quoted(self.cut)}", "Widen its cut, or remove it.")
        return with_ranges(info, sample.x), sample


@dataclass(frozen=True)
class WithoutFold(View):
    fold: int
    count: int
    expression: str  # empty for stratified random folds
    seed: int

    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
        folds = fold_of(info, sample, self.count, self.expression, self.seed)
        remedy = "Use fewer folds" + (", or an expression that spreads the events." if self.expression else ".")
        # All of them: where the others are empty, this fold's training would have no events, and hide the cause.
        for fold in range(self.count):
            _require_every_class(info, sample, f"fold {fold} of {self.count}", remedy, folds == fold)
        return info, sample.take(folds != self.fold)


@dataclass(frozen=True)
class AllEvents(View):
    """For a part that picks its events itself."""

    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
        return info, sample


@dataclass(frozen=True)
class AsClassification(View):
    """A reweighting's Target as signal and Original as background, with equal sums of weights."""

    def describe(self, info: DataInfo) -> DataInfo:
        return replace(info, analysis=CLASSIFICATION)

    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
        _require_every_class(info, sample, "the reweighting", "Add events.")
        totals = np.bincount(sample.class_id, sample.weight)
        if totals.min() <= 0:
            name = info.classes[totals.argmin()]
            raise DataError(f"the training weights of class {name} sum to {totals.min():g}. Check its weights.")
        return self.describe(info), sample.with_weight(sample.weight * (len(sample) / 2 / totals)[sample.class_id])


@dataclass(frozen=True)
class WithoutValidation(View):
    fraction: float

    def apply(self, info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
        fitted, validation = sample.hold_out(self.fraction)
        for part in (fitted, validation):
            _require_every_class(info, part, "a part of the validation split", "Change validation_fraction.")
        return info, fitted


def membership(cuts: Sequence[str], info: DataInfo, events: Events) -> Array:
    """(regions, events). As in TMVA, a cut passes above 0.5 and an event in several regions is an error."""
    inside = np.array([on_columns(cut, info)(events) > 0.5 for cut in cuts])
    shared = inside.sum(axis=0) > 1
    if shared.any():
        passed = " and ".join(quoted(cuts[i]) for i in np.flatnonzero(inside[:, shared.argmax()]).tolist())
        raise DataError(
            f"the categories are not disjoint: {shared.sum()} events pass several cuts, such as {passed}. "
            "Change the cuts so that they exclude each other."
        )
    return inside


def lacking(events: Events, spectators: Iterable[int]) -> Array:
    """Which events have no value for one of these spectators."""
    unknown = np.zeros(len(events), bool)
    for index in spectators:
        unknown |= np.isnan(events.spectators[index])
    return unknown


def with_ranges(info: DataInfo, x: Array) -> DataInfo:
    ranges = zip(info.variables, x.min(axis=0).tolist(), x.max(axis=0).tolist(), strict=True)
    return replace(info, variables=tuple(replace(column, minimum=low, maximum=high) for column, low, high in ranges))


def fold_by_expression(info: DataInfo, events: Events, count: int, expression: str) -> Array:
    """The expression's value modulo `count`; -1 where it is not a whole number."""
    values = on_columns(expression, info)(events)
    whole = np.isfinite(values) & (values == np.round(values)) if values.dtype.kind == "f" else np.True_
    return np.where(whole, (np.where(whole, values, 0) % count).astype(np.int64), -1)


def fold_of(info: DataInfo, sample: Sample, count: int, expression: str, seed: int) -> Array:
    if not expression:
        return (sample.shuffled_rank(seed) * count).astype(np.int64)
    _require_values(info, sample, on_columns(expression, info).spectators, f"the fold expression {quoted(expression)}")
    folds = fold_by_expression(info, sample, count, expression)
    if (folds < 0).any():
        raise DataError(
            f"the fold expression {quoted(expression)} is not a whole number for {(folds < 0).sum()} events. "
            f"Write it like eventNumber%{count}."
        )
    return folds


def _require_values(info: DataInfo, sample: Sample, spectators: Iterable[int], user: str) -> None:
    for index in spectators:
        if count := int(np.isnan(sample.spectators[index]).sum()):
            raise DataError(
                f"{user} needs the spectator {quoted(info.spectators[index].label)}, which {count:,} training "
                "events lack. Cut them away, or give it a value as in Alt$(Jet_pt[1], -1)."
            )


def _require_every_class(
    info: DataInfo, sample: Sample, where: str, remedy: str, rows: Array | slice = slice(None)
) -> None:
    class_id, weight = sample.class_id[rows], sample.weight[rows]
    if not len(class_id):
        raise DataError(f"{where} has no training events. {remedy}")
    counts, weighted = (np.bincount(class_id, terms, len(info.classes)) for terms in (None, weight != 0))
    for name, count, has_weight in zip(info.classes, counts, weighted, strict=True):
        if not count:
            raise DataError(f"{where} has no training events of class {name}. {remedy}")
        if not has_weight:
            raise DataError(f"in {where}, all {count:,} training events of class {name} have weight 0. {remedy}")

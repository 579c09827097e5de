"""A trained method with all that surrounds it: what a weight file holds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events
from tmvalib.errors import ConfigError
from tmvalib.methods.contract import CutsMethod, Method
from tmvalib.training.inputs import as_events
from tmvalib.training.output_pdfs import OutputPdfs

SomeEvents = TypeVar("SomeEvents", bound=Events)

_EVENTS_AT_ONCE = 1 << 18  # bounds the memory of transformed copies
_VALUES_PER_CHECK = 1 << 20


def seen_by(method: Method, chain: Chain, events: SomeEvents) -> SomeEvents:
    """The events under the transformations that `method` was booked with.

    A method that tests each class's hypothesis finds them in `classwise`, and its `x` stays untransformed.
    """
    if not method.classwise_transforms:
        return replace(events, x=chain.transform(events.x))
    signal = method.info.signal_class
    return replace(events, classwise=tuple(chain.transform(events.x, k) for k in (signal, 1 - signal)))


def _all_finite(x: Array) -> bool:
    """In pieces that fit the cache: a fast forest takes little longer than this pass."""
    rows = max(_VALUES_PER_CHECK // max(x.shape[1], 1), 1)
    return all(map_blocks(lambda start, stop: np.isfinite(x[start:stop]).all(), len(x), rows))


def with_missing_values(x: Array, info: DataInfo) -> Array:
    """`x` with each variable's `missing` value in place of NaN."""
    stand_ins = np.array([variable.missing for variable in info.variables], np.float32)  # None becomes NaN
    return x if np.isnan(stand_ins).all() else np.where(np.isnan(x), stand_ins, x)


@dataclass(frozen=True, eq=False)
class Model:
    """Immutable, and safe to share between threads.

    `x` is an array with the variables in order and then, optionally, the spectators; or a table (DataFrame,
    dict, record array) of raw columns, on which the stored expressions are evaluated. NaN in gives NaN out,
    unless the variable has a `missing` value.
    """

    name: str
    method: Method = field(repr=False)
    chain: Chain = field(repr=False)
    output_pdfs: OutputPdfs | None = field(default=None, repr=False)
    training_events: int = 0
    origin: str = ""  # the program that wrote the file this was loaded from

    @property
    def info(self) -> DataInfo:
        return self.method.info

    @property
    def accepts_infinity(self) -> bool:
        return self.method.accepts_infinity and not self.chain.steps

    def predict(self, x: Any, signal_efficiency: float | None = None) -> Array:
        """Responses: (events,) for one output, else (events, outputs). Cuts needs `signal_efficiency`."""
        if isinstance(self.method, CutsMethod) != (signal_efficiency is not None):
            raise ConfigError(
                f"{self.name} is a Cuts method: choose its working point with signal_efficiency, between 0 and 1."
                if signal_efficiency is None
                else f"signal_efficiency is for Cuts only, and {self.name} is a {self.method.type_name}. Leave it out."
            )
        response = self.respond(as_events(x, self.method), signal_efficiency)
        return response[:, 0] if self.info.output_count == 1 else response

    def error(self, x: Any) -> Array:
        """The uncertainty of each response; -1 where the method has none, as in TMVA."""

        def compute(events: Events) -> Array:
            errors = self.method.errors(events)
            return np.full((len(events), self.info.output_count), -1.0) if errors is None else errors

        errors = self._on_finite(compute, as_events(x, self.method))
        return errors[:, 0] if self.info.output_count == 1 else errors

    def proba(self, x: Any, signal_fraction: float = 0.5) -> Array:
        """The probability of being signal in a sample with this signal fraction."""
        self._pdfs()
        return self.proba_of(self.respond(as_events(x, self.method))[:, 0], signal_fraction)

    def proba_of(self, response: Array, signal_fraction: float = 0.5) -> Array:
        if not 0 <= signal_fraction <= 1:
            raise ConfigError(f"signal_fraction={signal_fraction} must lie between 0 and 1.")
        return self._pdfs().proba(response, signal_fraction)

    def rarity(self, x: Any) -> Array:
        """The share of the background with a lower response."""
        return self._pdfs().rarity(self.respond(as_events(x, self.method))[:, 0])

    def rarity_of(self, response: Array) -> Array:
        return self._pdfs().rarity(response)

    def cut_string(self, signal_efficiency: float) -> str:
        """For Cuts: the selection with this signal efficiency, as ROOT applies it to the input tree."""
        if not isinstance(self.method, CutsMethod):
            raise ConfigError(f"only Cuts has cut strings, and {self.name} is a {self.method.type_name}.")
        expressions = self.chain.expressions([variable.expression for variable in self.info.variables])
        if expressions is None:
            raise ConfigError(f"the transformations of {self.name} have no formula. Apply it with predict.")
        return self.method.cut_string(signal_efficiency, expressions)

    def describe(self) -> str:
        """The trained model in a few lines."""
        text, labels = self.method.describe(), self.info.labels
        transformed = self.chain.expressions(labels) if isinstance(self.method, CutsMethod) else None
        if transformed and transformed != labels:
            text += "".join(f"\n{name}_transformed = {of}" for name, of in zip(labels, transformed, strict=True))
        return text

    def respond(self, events: Events, signal_efficiency: float | None = None) -> Array:
        """Responses to untransformed events, always as (events, outputs)."""
        method = self.method
        if signal_efficiency is not None and isinstance(method, CutsMethod):
            if not 0 <= signal_efficiency <= 1:
                raise ConfigError(f"signal_efficiency={signal_efficiency} must lie between 0 and 1.")
            return self._on_finite(lambda seen: method.passes(seen, signal_efficiency), events)
        response = self._on_finite(method.predict, events)
        return self.chain.restore_targets(response) if self.info.targets and method.transforms_targets else response

    def _on_finite(self, compute: Callable[[Events], Array], events: Events) -> Array:
        result = np.full((len(events), self.info.output_count), np.nan)
        for start in range(0, len(events), _EVENTS_AT_ONCE):
            rows = slice(start, start + _EVENTS_AT_ONCE)
            block = Events(x=events.x[rows], spectators=tuple(column[rows] for column in events.spectators))
            finite: Array | slice = slice(None)
            if not _all_finite(block.x):
                block = replace(block, x=with_missing_values(block.x, self.info))
                unusable = np.isnan(block.x) if self.accepts_infinity else ~np.isfinite(block.x)
                finite = np.asarray(~unusable.any(axis=1))
                block = block.take(finite)
            if len(block):
                result[rows][finite] = compute(seen_by(self.method, self.chain, block)).reshape(len(block), -1)
        return result

    def _pdfs(self) -> OutputPdfs:
        if self.output_pdfs is None:
            raise ConfigError(f"{self.name} has no output PDFs. Train it with the option CreateMVAPdfs.")
        return self.output_pdfs

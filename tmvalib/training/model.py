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
    """A trained method, from `load` or `Factory.GetMethod`. It is immutable, and safe to share between threads.

    Attributes:
        name: The name that the method was booked under.
        method: What it has learnt, in the form of its type.
        chain: Its fitted `VarTransform`.
        output_pdfs: The PDFs of `CreateMVAPdfs`, or None.
        training_events: The number of events that it was trained on.
        origin: The program that wrote the file that it was loaded from.

    Example:
        >>> import numpy as np, tmvalib
        >>> x = np.random.default_rng(0).normal(size=(2, 2000))
        >>> factory = tmvalib.Factory("job", "Silent")
        >>> factory.AddVariable("log(pt)")
        >>> factory.AddSignalTree({"pt": np.exp(x[0] + 2)})
        >>> factory.AddBackgroundTree({"pt": np.exp(x[1])})
        >>> booked = factory.BookMethod("Fisher", "Fisher", "CreateMVAPdfs")
        >>> factory.TrainAllMethods()
        >>> model = factory.GetMethod("Fisher")
        >>> (model.predict({"pt": [1.0, 8.0]}) > 0).tolist()  # a table holds raw columns
        [False, True]
        >>> (model.proba([[0.0], [2.0]]) > 0.5).tolist()  # an array holds the variables
        [False, True]
    """

    name: str
    method: Method = field(repr=False)
    chain: Chain = field(repr=False)
    output_pdfs: OutputPdfs | None = field(default=None, repr=False)
    training_events: int = 0
    origin: str = ""

    @property
    def info(self) -> DataInfo:
        """Its `analysis`, `variables`, `spectators`, `targets` and `classes`."""
        return self.method.info

    @property
    def accepts_infinity(self) -> bool:
        """Whether an infinite variable gets a response, and not NaN."""
        return self.method.accepts_infinity and not self.chain.steps

    def predict(self, x: Any, signal_efficiency: float | None = None) -> Array:
        """Score events.

        Args:
            x: An array with the variables in order and then, optionally, the spectators. Or a table (DataFrame,
                dict, record or Awkward array) of raw columns, on which the stored expressions are evaluated.
            signal_efficiency: The working point of Cuts, which then answers 1 or 0. Other methods take none.

        Returns:
            The responses, as (events,) or, for several targets or classes, as (events, outputs). NaN in a variable
            gives NaN, unless it has a `missing` value.
        """
        if isinstance(self.method, CutsMethod) != (signal_efficiency is not None):
            raise ConfigError(
                f"{self.name} is a Cuts method: choose its working point with signal_efficiency, between 0 and 1."
                if signal_efficiency is None
                else f"signal_efficiency is for Cuts only, and {self.name} is a {self.method.type_name}. Leave it out."
            )
        response = self.respond(as_events(x, self.method), signal_efficiency)
        return response[:, 0] if self.info.output_count == 1 else response

    def error(self, x: Any) -> Array:
        """The uncertainty of each response.

        Args:
            x: The events, as for `predict`.

        Returns:
            An array in the shape of the responses; -1 where the method has none, as in TMVA.
        """

        def compute(events: Events) -> Array:
            errors = self.method.errors(events)
            return np.full((len(events), self.info.output_count), -1.0) if errors is None else errors

        errors = self._on_finite(compute, as_events(x, self.method))
        return errors[:, 0] if self.info.output_count == 1 else errors

    def proba(self, x: Any, signal_fraction: float = 0.5) -> Array:
        """The probability of being signal. It needs the option `CreateMVAPdfs`.

        Args:
            x: The events, as for `predict`.
            signal_fraction: The signal's share of the sample that they come from.

        Returns:
            A probability per event.
        """
        self._pdfs()
        return self.proba_of(self.respond(as_events(x, self.method))[:, 0], signal_fraction)

    def proba_of(self, response: Array, signal_fraction: float = 0.5) -> Array:
        """As `proba`, for events that are scored already.

        Args:
            response: What `predict` gave.
            signal_fraction: The signal's share of the sample.

        Returns:
            A probability per response.
        """
        if not 0 <= signal_fraction <= 1:
            raise ConfigError(f"signal_fraction={signal_fraction} must lie between 0 and 1.")
        return self._pdfs().proba(response, signal_fraction)

    def rarity(self, x: Any) -> Array:
        """TMVA's Rarity, which is uniform for the background. It needs the option `CreateMVAPdfs`.

        Args:
            x: The events, as for `predict`.

        Returns:
            Per event, the share of the background with a lower response.
        """
        return self._pdfs().rarity(self.respond(as_events(x, self.method))[:, 0])

    def rarity_of(self, response: Array) -> Array:
        """As `rarity`, for events that are scored already.

        Args:
            response: What `predict` gave.

        Returns:
            The share of the background below each response.
        """
        return self._pdfs().rarity(response)

    def cut_string(self, signal_efficiency: float) -> str:
        """A selection of a Cuts method.

        Args:
            signal_efficiency: The working point, between 0 and 1.

        Returns:
            The cut on the input tree's branches, in the syntax of `TTree::Draw`.
        """
        if not isinstance(self.method, CutsMethod):
            raise ConfigError(f"only Cuts has cut strings, and {self.name} is a {self.method.type_name}.")
        expressions = self.chain.expressions([variable.expression for variable in self.info.variables])
        if expressions is None:
            raise ConfigError(f"the transformations of {self.name} have no formula. Apply it with predict.")
        return self.method.cut_string(signal_efficiency, expressions)

    def describe(self) -> str:
        """Summarise what was learnt.

        Returns:
            A few lines, as `tmvalib inspect` prints them.
        """
        text, labels = self.method.describe(), self.info.labels
        transformed = self.chain.expressions(labels) if isinstance(self.method, CutsMethod) else None
        if transformed and transformed != labels:
            text += "".join(f"\n{name}_transformed = {of}" for name, of in zip(labels, transformed, strict=True))
        return text

    def respond(self, events: Events, signal_efficiency: float | None = None) -> Array:
        """As `predict`, for the events of a stored dataset.

        Args:
            events: Their untransformed variables and their spectators.
            signal_efficiency: The working point of Cuts. Without one, Cuts orders the events by tightness.

        Returns:
            The responses, always as (events, outputs).
        """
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

"""The calls of a Reader that answer for the current event."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tmvalib.base.pyroot import CONFIGURABLE, Vector, as_python, stand_ins
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Events
from tmvalib.errors import ConfigError
from tmvalib.methods.contract import CutsMethod
from tmvalib.reader.bookings import Bookings
from tmvalib.training.combined import category
from tmvalib.training.model import Model

NAN_RESPONSE = -999.0
_NO_RESPONSE = -9999999  # TMVA's default for the last argument of GetProba and GetRarity

_CALLS = {REGRESSION: "EvaluateRegression", MULTICLASS: "EvaluateMulticlass"}  # any other answers to EvaluateMVA


def _is_method(argument: Any) -> bool:
    return isinstance(as_python(argument), str | Model)


@stand_ins(CONFIGURABLE | {"GetMethodTypeFromFile": "It is tmvalib.load(path).method.type_name."})
class Reader(Bookings):
    """Applies weight files to one event at a time. For many events, `tmvalib.load(path).predict(x)` is far faster.

    Args:
        first: The option string; or the variables' names, in a list or joined by colons, if their values are to be
            passed with each call. An option that the Reader does not know only gets a warning.
        options: The option string, after the names.
        verbose: As the option `V`.
        **keywords: Options, such as `Silent=True`.

    Example:
        >>> import tmvalib
        >>> from array import array
        >>> factory = tmvalib.Factory("job", "Silent")
        >>> factory.AddVariable("x")
        >>> factory.AddSignalTree({"x": [1, 2, 3, 4] * 9})
        >>> factory.AddBackgroundTree({"x": [0, 1, -1, -2] * 9})
        >>> booked = factory.BookMethod("Fisher", "Fisher")
        >>> factory.TrainAllMethods()
        >>> reader, x = tmvalib.Reader("Silent"), array("f", [0])
        >>> reader.AddVariable("x", x)
        >>> model = reader.BookMVA("Fisher", "weights/job_Fisher.weights.xml")
        >>> x[0] = 3
        >>> reader.EvaluateMVA("Fisher") > 0
        True
    """

    def __init__(self, first: Any = "", options: Any = None, verbose: bool = False, **keywords: Any) -> None:
        super().__init__(first, options, verbose, **keywords)
        self._warned: set[str] = set()
        self._last: tuple[Model, Events] | None = None

    def EvaluateMVA(self, first: Any, *rest: Any) -> float:
        """Get a classifier's response, or a reweighting's factor.

        Args:
            first: The method's name; or the variables' values, in place of those in the cells.
            *rest: The name, after values; then for Cuts the signal efficiency of the working point.

        Returns:
            The response. It is -999, as in TMVA, if a variable is NaN and has no `missing` value.
        """
        values, (name, *efficiency) = (None, (first, *rest)) if _is_method(first) or not rest else (first, rest)
        model, events = self._current(name, CLASSIFICATION, values)
        # TMVA ignores the second argument for other methods.
        working_point = efficiency[0] if efficiency and isinstance(model.method, CutsMethod) else None
        with self._warning_once():
            response = float(model.predict(events, working_point)[0])
        return NAN_RESPONSE if math.isnan(response) else response

    def EvaluateRegression(self, *arguments: Any) -> Any:
        """Get a regression's estimates for the values in the cells.

        Args:
            *arguments: The method's name, optionally after the index of a target.

        Returns:
            A list with a value per target, or that target's value.
        """
        return self._outputs(REGRESSION, arguments)

    def EvaluateMulticlass(self, *arguments: Any) -> Any:
        """Get a multiclass method's responses to the values in the cells.

        Args:
            *arguments: The method's name, optionally after the index of a class.

        Returns:
            A list with a value per class, or that class's value.
        """
        return self._outputs(MULTICLASS, arguments)

    def GetMVAError(self) -> float:
        """Returns: The uncertainty of the response that was asked for last; -1 if the method has none."""
        return float(self._last[0].error(self._last[1]).flat[0]) if self._last else -1.0

    GetMVAErrorLower = GetMVAErrorUpper = GetMVAError

    def GetProba(self, name: str, signal_fraction: float = 0.5, response: float | None = None) -> float:
        """Get the probability of being signal, from a method that was trained with `CreateMVAPdfs`.

        Args:
            name: The method.
            signal_fraction: The signal's share of the sample that the event comes from.
            response: The response that is meant; by default that to the values in the cells.

        Returns:
            The probability; -999 if there is no response.
        """
        return self._from_pdfs(name, response, signal_fraction)

    def GetRarity(self, name: str, response: float | None = None) -> float:
        """Get the Rarity, from a method that was trained with `CreateMVAPdfs`.

        Args:
            name: The method.
            response: The response that is meant; by default that to the values in the cells.

        Returns:
            The share of the background with a lower response; -999 if there is no response.
        """
        return self._from_pdfs(name, response, None)

    def _from_pdfs(self, name: str, response: float | None, signal_fraction: float | None) -> float:
        model = self.FindMVA(name)
        if response is None or response == _NO_RESPONSE:
            with self._warning_once():
                responses = model.predict(self._current(name, CLASSIFICATION)[1])
        else:
            responses = np.array([math.nan if response == NAN_RESPONSE else response])
        values = model.rarity_of(responses) if signal_fraction is None else model.proba_of(responses, signal_fraction)
        return NAN_RESPONSE if math.isnan(values[0]) else float(values[0])

    def _outputs(self, analysis: str, arguments: tuple[Any, ...]) -> Any:
        indexed = len(arguments) > 1 and not _is_method(arguments[0])
        model, events = self._current(arguments[indexed], analysis)
        with self._warning_once():
            outputs = Vector(model.respond(events)[0].tolist())
        if indexed and not 0 <= arguments[0] < len(outputs):
            raise ConfigError(f"{model.name} has no output {arguments[0]}. Indices run from 0 to {len(outputs) - 1}.")
        return outputs[arguments[0]] if indexed else outputs

    def _current(self, name: str, analysis: str, values: Sequence[float] | None = None) -> tuple[Model, Events]:
        model = self.FindMVA(name)
        if (call := _CALLS.get(model.info.analysis)) != _CALLS.get(analysis):
            raise ConfigError(f"{model.name} was trained for {model.info.analysis}. Call {call or 'EvaluateMVA'}.")
        if values is None:
            if any(cell is None for _, cell in self._variables):
                raise ConfigError("this Reader's variables have no cells. Call EvaluateMVA(values, name).")
            values = [cell[0] for _, cell in self._variables]
        if len(values) != len(self._variables):
            raise ConfigError(f"{model.name} needs {len(self._variables)} values, not {len(values)}.")
        spectators = tuple(np.array([cell[0]]) for cell in self._spectator_cells[model])
        x = np.array([list(values)[: len(model.info.variables)]], np.float32)  # a forest may not know of them all
        self._last = model, Events(x=x, spectators=spectators)
        return self._last

    @contextmanager
    def _warning_once(self) -> Iterator[None]:
        """A Category warns of events outside its regions, which would here be said for every such event."""

        def is_new(record: logging.LogRecord) -> bool:
            new = record.msg not in self._warned
            self._warned.add(record.msg)
            return new and not self._screen.in_force.silent

        category.log.addFilter(is_new)
        try:
            yield
        finally:
            category.log.removeFilter(is_new)

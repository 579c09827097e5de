"""TMVA's Reader under its own names: one event at a time, from cells that the user's loop fills.

For many events, `tmvalib.load(path).predict(x)` is far faster.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tmvalib.base.files import logs
from tmvalib.base.files.atomic import PathLike
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, Variable
from tmvalib.data.sample import Events
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.methods.contract import CutsMethod
from tmvalib.methods.cuts import Cuts
from tmvalib.options import Option, OptionTable, OptionText
from tmvalib.training.combined import category
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load

log = logging.getLogger(__name__)

READER_OPTIONS = OptionTable(
    Option("V", bool, False, "Describe each method as it is booked."),
    Option("Color", bool, True, "Colour warnings on a terminal."),
    Option("Silent", bool, False, "Show nothing."),
    Option("Error", bool, False, "Compute errors.", no_effect="GetMVAError computes the error when it is called."),
)
NAN_RESPONSE = -999.0
_NO_RESPONSE = -9999999  # TMVA's default for the last argument of GetProba and GetRarity

_CALLS = {CLASSIFICATION: "EvaluateMVA", REGRESSION: "EvaluateRegression", MULTICLASS: "EvaluateMulticlass"}


def _names(declared: str, column: Variable) -> bool:
    """Whether `expression`, `label := expression` or `label` means this column."""
    text = "".join(declared.split())
    return text.rpartition(":=")[2] == "".join(column.expression.split()) or text == "".join(column.label.split())


def _is_name(argument: Any) -> bool:
    return isinstance(argument, str) or hasattr(argument, "Data")  # or PyROOT's TString


class BookedCuts:
    """What `FindCutsMVA` returns."""

    def __init__(self, model: Model, method: Cuts) -> None:
        self._labels, self._selections = model.info.labels, method.selections

    def GetCuts(self, signal_efficiency: float, minima: Any, maxima: Any) -> None:
        """Fill two lists or vectors with the cuts `minimum < x <= maximum` on the transformed variables."""
        if not 0 <= signal_efficiency <= 1:
            raise ConfigError(f"the signal efficiency {signal_efficiency} must lie between 0 and 1.")
        index = self._selections.bin_for(signal_efficiency)
        for filled, cuts in ((minima, self._selections.lower), (maxima, self._selections.upper)):
            filled.clear()
            filled += cuts[index].tolist()

    def GetInputVar(self, index: int) -> str:
        return self._labels[index]


class Reader:
    """`Reader(options)`, or `Reader(names, options)` to pass the values with each call.

    A cell is anything whose `[0]` holds the current value: an `array('f', [0])` or a numpy array.
    """

    def __init__(self, first: OptionText | Sequence[str] = "", options: OptionText = "", **keywords: Any) -> None:
        names = first if isinstance(first, list | tuple) else ()
        with concerning("Reader"):
            texts: list[Any] = [options] if names else [first]
            self._options = READER_OPTIONS.parse(*texts, keywords)
        self._variables: list[tuple[str, Any]] = [(name, None) for name in names]
        self._spectators: list[tuple[str, Any]] = []
        self._models: dict[str, Model] = {}
        self._spectator_cells: dict[str, list[Any]] = {}
        self._warned: set[str] = set()
        self._last: tuple[Model, Events] | None = None
        for notice in self._options.notices:
            self._say(logging.WARNING, notice)

    def AddVariable(self, expression: str, cell: Any) -> None:
        self._variables.append(self._declaration(expression, cell))

    def AddSpectator(self, expression: str, cell: Any) -> None:
        """Only those that a category cut or fold expression uses have to be declared."""
        self._spectators.append(self._declaration(expression, cell))

    def BookMVA(self, name: str, weight_file: PathLike) -> Model:
        name, weight_file = str(name), str(weight_file) if _is_name(weight_file) else weight_file
        if name in self._models:
            raise ConfigError(f"a method named {quoted(name)} is booked already. Choose another name.")
        model = load(weight_file)
        with concerning(f"weight file {weight_file}"):
            self._check_variables(model)
            self._spectator_cells[name] = self._match_spectators(model)
        self._models[name] = model
        self._say(logging.INFO, f"Booked {name}: a {model.method.type_name} from {model.origin}")
        self._say(logs.VERBOSE, f"Variables: {', '.join(model.info.labels)}\n{model.describe()}".strip())
        return model

    def FindMVA(self, name: str) -> Model:
        if str(name) not in self._models:
            raise ConfigError(f"no method {quoted(name)} is booked. {suggest(str(name), self._models)}")
        return self._models[str(name)]

    def FindCutsMVA(self, name: str) -> BookedCuts | None:
        """None for another type of method, as in TMVA."""
        model = self.FindMVA(name)
        return BookedCuts(model, model.method) if isinstance(model.method, Cuts) else None

    def EvaluateMVA(self, first: Any, *rest: Any) -> float:
        """([values,] name[, signal efficiency for Cuts]). NaN in gives -999, as in TMVA."""
        values, (name, *efficiency) = (None, (first, *rest)) if _is_name(first) or not rest else (first, rest)
        model, events = self._current(name, CLASSIFICATION, values)
        # TMVA ignores the second argument for other methods.
        working_point = efficiency[0] if efficiency and isinstance(model.method, CutsMethod) else None
        with self._warning_once():
            response = float(model.predict(events, working_point)[0])
        return NAN_RESPONSE if math.isnan(response) else response

    def EvaluateRegression(self, *arguments: Any) -> Any:
        """(name) gives a list with a value per target, (index, name) one value."""
        return self._outputs(REGRESSION, arguments)

    def EvaluateMulticlass(self, *arguments: Any) -> Any:
        """(name) gives a list with a value per class, (index, name) one value."""
        return self._outputs(MULTICLASS, arguments)

    def GetMVAError(self) -> float:
        """Of the response that was asked for last; -1 if the method has none."""
        return float(self._last[0].error(self._last[1]).flat[0]) if self._last else -1.0

    def GetProba(self, name: str, signal_fraction: float = 0.5, response: float | None = None) -> float:
        return self._from_pdfs(name, response, signal_fraction)

    def GetRarity(self, name: str, response: float | None = None) -> float:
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
        indexed = len(arguments) > 1 and not _is_name(arguments[0])
        model, events = self._current(arguments[indexed], analysis)
        with self._warning_once():
            outputs = model.respond(events)[0].tolist()
        if indexed and not 0 <= arguments[0] < len(outputs):
            raise ConfigError(f"{model.name} has no output {arguments[0]}. Indices run from 0 to {len(outputs) - 1}.")
        return outputs[arguments[0]] if indexed else outputs

    def _current(self, name: str, analysis: str, values: Sequence[float] | None = None) -> tuple[Model, Events]:
        model = self.FindMVA(name)
        if model.info.analysis != analysis:
            raise ConfigError(f"{name} was trained for {model.info.analysis}. Call {_CALLS[model.info.analysis]}.")
        if values is None:
            if any(cell is None for _, cell in self._variables):
                raise ConfigError("this Reader's variables have no cells. Call EvaluateMVA(values, name).")
            values = [cell[0] for _, cell in self._variables]
        if len(values) != len(self._variables):
            raise ConfigError(f"{name} needs {len(self._variables)} values, not {len(values)}.")
        spectators = tuple(np.array([cell[0]]) for cell in self._spectator_cells[str(name)])
        self._last = model, Events(x=np.array([list(values)], np.float32), spectators=spectators)
        return self._last

    def _declaration(self, expression: str, cell: Any) -> tuple[str, Any]:
        if self._models:
            raise ConfigError(f"{quoted(expression)} is declared after BookMVA. Declare all variables first.")
        try:
            float(cell[0])
        except (TypeError, ValueError, LookupError):
            raise ConfigError(f"the cell of {quoted(expression)} cannot be updated. Pass array('f', [0]).") from None
        return str(expression), cell

    def _check_variables(self, model: Model) -> None:
        wanted = model.info.variables
        remedy = "Declare, in this order: " + ", ".join(variable.expression for variable in wanted) + "."
        if len(self._variables) != len(wanted):
            raise ConfigError(f"it has {len(wanted)} variables, but {len(self._variables)} are declared. {remedy}")
        for index, ((declared, _), variable) in enumerate(zip(self._variables, wanted, strict=True)):
            if not _names(declared, variable):
                raise ConfigError(
                    f"variable {index} is {quoted(variable.expression)}, not {quoted(declared)}. {remedy}"
                )

    def _match_spectators(self, model: Model) -> list[Any]:
        cells = []
        for index, spectator in enumerate(model.info.spectators):
            found = [cell for declared, cell in self._spectators if _names(declared, spectator)]
            if not found and index in model.method.needed_spectators():
                raise ConfigError(f"it needs the spectator {quoted(spectator.expression)}. Call AddSpectator for it.")
            cells.append(found[0] if found else [math.nan])
        return cells

    @contextmanager
    def _warning_once(self) -> Iterator[None]:
        """A Category warns of events outside its regions, which would here be said for every such event."""

        def is_new(record: logging.LogRecord) -> bool:
            new = record.msg not in self._warned
            self._warned.add(record.msg)
            return new and not self._options["Silent"]

        category.log.addFilter(is_new)
        try:
            yield
        finally:
            category.log.removeFilter(is_new)

    def _say(self, level: int, text: str) -> None:
        if not self._options["Silent"]:
            with (
                logs.to_screen(colour=self._options["Color"]),
                logs.at_level(logs.VERBOSE if self._options["V"] else logging.INFO),
            ):
                log.log(level, "%s", text)

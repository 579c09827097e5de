"""The calls of a Reader that declare cells and book weight files."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tmvalib.base.files import logs
from tmvalib.base.files.atomic import PathLike
from tmvalib.base.files.screen import Screen
from tmvalib.base.pyroot import as_python
from tmvalib.data.dataset_info import DataSetInfo
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.unlisted import is_unlisted
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.formula.parser import split_label
from tmvalib.methods.cuts import Cuts
from tmvalib.options import Option, OptionTable
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load, loads

log = logging.getLogger(__name__)

READER_OPTIONS = OptionTable(
    Option("V", bool, False, "Describe each method as it is booked."),
    Option("Color", bool, True, "Colour warnings on a terminal."),
    Option("Silent", bool, False, "Show nothing."),
    Option("Error", bool, False, "Compute errors.", no_effect="GetMVAError computes the error when it is called."),
)


class Declared(NamedTuple):
    text: str  # `expression`, `label := expression` or `label`
    cell: Any

    def means(self, column: Variable) -> bool:
        text = "".join(self.text.split())
        return text.rpartition(":=")[2] == "".join(column.expression.split()) or text == "".join(column.label.split())


class BookedCuts:
    """What `FindCutsMVA` returns."""

    def __init__(self, model: Model, method: Cuts) -> None:
        self._labels, self._selections = model.info.labels, method.selections

    def GetCuts(self, signal_efficiency: float, minima: Any, maxima: Any) -> None:
        """Get the cuts `minimum < x <= maximum` on the transformed variables.

        Args:
            signal_efficiency: The working point, between 0 and 1.
            minima: A list or vector, which is filled with the lower cuts.
            maxima: Another, for the upper cuts.
        """
        if not 0 <= signal_efficiency <= 1:
            raise ConfigError(f"the signal efficiency {signal_efficiency} must lie between 0 and 1.")
        index = self._selections.bin_for(signal_efficiency)
        for filled, cuts in ((minima, self._selections.lower), (maxima, self._selections.upper)):
            filled.clear()
            filled += cuts[index].tolist()

    def GetInputVar(self, index: int) -> str:
        """Returns: The label of the variable `index`."""
        return self._labels[index]


def _names_and_options(first: Any, second: Any) -> tuple[Iterable[Any], Any]:
    """The names come first if at all: in a list, or joined by colons before another text."""
    if isinstance(first, str) and isinstance(second, str):
        only_options = not second and not READER_OPTIONS.parse_tolerantly(first).notices
        return ((), first) if only_options else (filter(None, first.split(":")), second)
    return ((), first) if isinstance(first, str | Mapping | None) else (first, second)


def _describe(variables: list[Declared], spectators: list[Declared], models: list[Model]) -> DataInfo:
    def columns(declared: list[Declared]) -> tuple[Variable, ...]:
        return tuple(Variable(expression, label) for label, expression in (split_label(text) for text, _ in declared))

    return models[-1].info if models else DataInfo(CLASSIFICATION, columns(variables), (), columns(spectators))


class Bookings:
    def __init__(self, first: Any = "", options: Any = None, verbose: bool = False, **keywords: Any) -> None:
        if isinstance(options, int):
            options, verbose = None, bool(options)
        names, text = _names_and_options(as_python(first), as_python(options))
        parsed = READER_OPTIONS.parse_tolerantly(text, keywords)
        self._screen = Screen(parsed["Silent"], parsed["Color"])
        self.SetVerbose(verbose or parsed["V"])
        self._variables = [Declared(str(name), None) for name in names]
        self._spectators: list[Declared] = []
        self._models: dict[str, Model] = {}
        self._spectator_cells: dict[Model, list[Any]] = {}
        with self._screen.showing():
            for notice in parsed.notices:
                log.warning("Reader: %s", notice)

    def GetName(self) -> str:
        """Returns: "Reader"."""
        return "Reader"

    def SetVerbose(self, verbose: bool = True) -> None:
        """Do what the option `V` does.

        Args:
            verbose: Whether to describe each method as it is booked.
        """
        self._screen = replace(self._screen, level=logs.VERBOSE if verbose else logging.INFO)

    def Verbose(self) -> bool:
        """Returns: Whether each method is described as it is booked."""
        return self._screen.level < logging.INFO

    def AddVariable(self, expression: str, cell: Any) -> None:
        """Declare the next variable, in the order of the training.

        Args:
            expression: Its expression or its label, as in the training.
            cell: Anything whose `[0]` holds the current value, such as an `array('f', [0])` or a numpy array. NaN
                stands for the variable's `missing` value, if it has one.
        """
        self._variables.append(self._declaration(expression, cell))

    def AddSpectator(self, expression: str, cell: Any) -> None:
        """Declare a spectator. Only those that a category cut or a fold expression uses are needed.

        Args:
            expression: Its expression or its label, as in the training.
            cell: As for `AddVariable`. For an event number, use `array('q', [0])`.
        """
        self._spectators.append(self._declaration(expression, cell))

    def BookMVA(self, name: str, weight_file: PathLike) -> Model:
        """Read a weight file, and check that its variables are those declared.

        Args:
            name: What the method is called in later calls.
            weight_file: The file's path, or its XML as text.

        Returns:
            The model, which later calls also take in place of its name.
        """
        name, source = str(name), as_python(weight_file)
        is_text = isinstance(source, str) and source.lstrip().startswith("<")
        if name in self._models and not is_text:  # with a text, TMVA takes the method's type in place of a name
            raise ConfigError(f"a method named {quoted(name)} is booked already. Choose another name.")
        model = loads(source) if is_text else load(source)
        with concerning(f"method {name}" if is_text else f"weight file {source}"):
            self._check_variables(model)
            self._spectator_cells[model] = self._match_spectators(model)
        self._models[name] = model
        with self._screen.showing():
            log.info("Booked %s: a %s from %s", name, model.method.type_name, model.origin)
            log.log(logs.VERBOSE, "%s", f"Variables: {', '.join(model.info.labels)}\n{model.describe()}".strip())
        return model

    def FindMVA(self, name: str | Model) -> Model:
        """Get a booked method.

        Args:
            name: As given to `BookMVA`.

        Returns:
            The model.
        """
        if isinstance(name, Model) and name in self._spectator_cells:
            return name
        if str(name) not in self._models:
            raise ConfigError(f"no method {quoted(name)} is booked. {suggest(str(name), self._models)}")
        return self._models[str(name)]

    def FindCutsMVA(self, name: str) -> BookedCuts | None:
        """Get the selections of a booked Cuts method.

        Args:
            name: As given to `BookMVA`.

        Returns:
            What gives the cuts of each working point; None for another type of method, as in TMVA.
        """
        model = self.FindMVA(name)
        return BookedCuts(model, model.method) if isinstance(model.method, Cuts) else None

    def DataInfo(self) -> DataSetInfo:
        """Returns: The columns and classes of the method booked last, or before that the declared columns."""
        return DataSetInfo("Default", lambda: _describe(self._variables, self._spectators, [*self._models.values()]))

    def _declaration(self, expression: str, cell: Any) -> Declared:
        if self._models:
            raise ConfigError(f"{quoted(expression)} is declared after BookMVA. Declare all variables first.")
        try:
            float(cell[0])
        except (TypeError, ValueError, LookupError):
            raise ConfigError(f"the cell of {quoted(expression)} cannot be updated. Pass array('f', [0]).") from None
        return Declared(str(expression), cell)

    def _check_variables(self, model: Model) -> None:
        wanted = model.info.variables
        if is_unlisted(model.info) and len(self._variables) >= len(wanted):
            return
        remedy = "Declare, in this order: " + ", ".join(variable.expression for variable in wanted) + "."
        if len(self._variables) != len(wanted):
            raise ConfigError(f"it has {len(wanted)} variables, but {len(self._variables)} are declared. {remedy}")
        for index, (declared, variable) in enumerate(zip(self._variables, wanted, strict=True)):
            if not declared.means(variable):
                raise ConfigError(
                    f"variable {index} is {quoted(variable.expression)}, not {quoted(declared.text)}. {remedy}"
                )

    def _match_spectators(self, model: Model) -> list[Any]:
        cells = []
        for index, spectator in enumerate(model.info.spectators):
            found = [
                each.cell
                for each in (*self._spectators, *self._variables)
                if each.means(spectator) and each.cell is not None
            ]
            if not found and index in model.method.needed_spectators():
                raise ConfigError(f"it needs the spectator {quoted(spectator.expression)}. Call AddSpectator for it.")
            cells.append(found[0] if found else [math.nan])
        return cells

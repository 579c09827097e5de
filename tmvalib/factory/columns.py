"""The calls of a DataLoader that declare variables, targets and spectators."""

from collections.abc import Iterable
from typing import Any

from tmvalib.data.info import Variable
from tmvalib.errors import ConfigError, quoted
from tmvalib.factory.arguments import column_of
from tmvalib.formula.parser import split_label

_LONGEST_ARRAY = 100_000


class Columns:
    def __init__(self) -> None:
        # In the order of an event's values.
        self._columns: dict[str, list[dict[str, Any]]] = {"variables": [], "targets": [], "spectators": []}

    def AddVariable(self, expression: str, *details: Any, **named: Any) -> None:
        """Declare an input variable.

        Args:
            expression: A TTreeFormula, optionally after `label :=`.
            *details: The type ("F", or "I" for discrete values); or a title, a unit and the type. A range is ignored.
            **named: `title`, `unit`, `type`, or `missing`: the value that stands for a missing element or NaN.

        Example:
            >>> import tmvalib
            >>> loader = tmvalib.DataLoader("dataset")
            >>> loader.AddVariable("second := Jet_pt[1]", "Second jet", "GeV", "F", missing=-1)
            >>> loader.GetDataSetInfo().GetListOfVariables()
            ['second']
        """
        self._columns["variables"].append(column_of(expression, details, named))

    def AddVariablesArray(self, expression: str, size: int, *details: Any, **named: Any) -> None:
        """Declare a variable for each element of an array.

        Args:
            expression: The array's branch, optionally after `label :=`.
            size: The number of elements, which become `branch[0]`, `branch[1]` and so on.
            *details: As for `AddVariable`.
            **named: As for `AddVariable`.
        """
        if not 1 <= size <= _LONGEST_ARRAY:
            raise ConfigError(f"the array {quoted(expression)} must have 1 to {_LONGEST_ARRAY:,} elements, not {size}.")
        (label, branch), whole = split_label(str(expression)), column_of(expression, details, named)
        for index in range(size):
            own = {"expression": f"{label}_{index} := " * (label != branch) + f"{branch}[{index}]"}
            title = {"title": f"{whole['title']}[{index}]"} if whole.get("title") else {}
            self._columns["variables"].append(whole | own | title)

    def SetInputVariables(self, expressions: Iterable[str]) -> None:
        """Declare several continuous variables.

        Args:
            expressions: As for `AddVariable`.
        """
        for expression in expressions:
            self.AddVariable(expression)

    def AddSpectator(self, expression: str, *details: Any, **named: Any) -> None:
        """Declare a column that is carried into the result trees, but not trained on.

        Args:
            expression: A TTreeFormula, optionally after `label :=`.
            *details: As for `AddVariable`.
            **named: As for `AddVariable`.
        """
        self._columns["spectators"].append(column_of(expression, details, named))

    def AddTarget(self, expression: str, *details: Any, **named: Any) -> None:
        """Declare what a regression predicts.

        Args:
            expression: A TTreeFormula, optionally after `label :=`.
            *details: A title and a unit.
            **named: `title` or `unit`.
        """
        self._columns["targets"].append(column_of(expression, details, named))

    AddRegressionTarget = AddTarget

    def _declared(self, role: str) -> tuple[Variable, ...]:
        described = []
        for column in self._columns[role]:
            label, expression = split_label(column["expression"])
            details = (column.get("title", ""), column.get("unit", ""), column.get("type", "F"))
            described.append(Variable(expression, column.get("label", label), *details))
        return tuple(described)

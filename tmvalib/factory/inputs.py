"""The calls of a DataLoader that add trees and single events."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tmvalib.base.pyroot import as_python
from tmvalib.errors import ConfigError
from tmvalib.factory.arguments import source_of, text_of_cut, use_of
from tmvalib.factory.columns import Columns

EVENT_WEIGHT = "tmvalib_event_weight"


class Inputs(Columns):
    def __init__(self) -> None:
        super().__init__()
        self._trees: list[dict[str, Any]] = []
        self._events: dict[tuple[str, str], list[list[float]]] = {}  # by class and use: the values, then the weight

    def AddTree(
        self, tree: Any, class_name: str, weight: float | str = 1.0, cut: Any = "", use: str = "both", **keys: Any
    ) -> None:
        """Add the events of a tree to a class.

        Args:
            tree: A path, glob or URL; "file.root:tree"; (path, tree name); a list of paths; {"list": path}; an uproot
                tree; a PyROOT tree or chain, with its friends; a DataFrame, a dict of arrays or a record array.
            class_name: "Signal", "Background", "Regression", or any name in multiclass.
            weight: A number or an expression that multiplies the weights of these events.
            cut: A selection for this tree, as text or a TCut.
            use: `Types.kTraining` or "Training" reserves it for training, `Types.kTesting` or "Test" for testing.
            **keys: Further keys of a config's input: `name` (the process), `cross_section`, `sum_of_weights`,
                `absent`, and `friends`, a list of trees in any of the forms above.

        Example:
            >>> import tmvalib
            >>> loader = tmvalib.DataLoader("dataset")
            >>> loader.SetLuminosity(138000)
            >>> runs = {"tree": "Runs", "expression": "genEventSumw"}
            >>> loader.AddTree("tt/*.root:Events", "Background", "genWeight", name="ttbar", cross_section=831.8,
            ...                sum_of_weights=runs, friends=["extra/*.root:Friends"])
        """
        try:
            weight = float(as_python(weight))
        except ValueError:
            weight = str(weight)
        entry = {"class": str(class_name), **source_of(tree, keys.pop("friends", ())), "weight": weight}
        self._trees.append(
            entry | {"use": use_of(use)} | ({"cut": text_of_cut(cut)} if text_of_cut(cut) else {}) | keys
        )

    SetTree = AddTree

    def AddSignalTree(self, tree: Any, weight: float | str = 1.0, use: str = "both", **keys: Any) -> None:
        """Add signal events.

        Args:
            tree: As for `AddTree`.
            weight: A number or an expression that multiplies their weights.
            use: "Training", "Test" or both.
            **keys: As for `AddTree`, or `cut`.
        """
        self.AddTree(tree, "Signal", weight, use=use, **keys)

    def AddBackgroundTree(self, tree: Any, weight: float | str = 1.0, use: str = "both", **keys: Any) -> None:
        """Add background events.

        Args:
            tree: As for `AddTree`.
            weight: A number or an expression that multiplies their weights.
            use: "Training", "Test" or both.
            **keys: As for `AddTree`, or `cut`.
        """
        self.AddTree(tree, "Background", weight, use=use, **keys)

    def AddRegressionTree(self, tree: Any, weight: float | str = 1.0, use: str = "both", **keys: Any) -> None:
        """Add the events of a regression.

        Args:
            tree: As for `AddTree`.
            weight: A number or an expression that multiplies their weights.
            use: "Training", "Test" or both.
            **keys: As for `AddTree`, or `cut`.
        """
        self.AddTree(tree, "Regression", weight, use=use, **keys)

    SetSignalTree, SetBackgroundTree = AddSignalTree, AddBackgroundTree

    def SetInputTrees(self, first: Any, second: Any, third: Any = 1.0, background_weight: float = 1.0) -> None:
        """Add the signal and the background at once, from a tree each or from one tree by two cuts.

        Args:
            first: The signal's tree, or the tree with both.
            second: The background's tree, or the cut that selects the signal.
            third: The signal's weight, or the cut that selects the background.
            background_weight: The background's weight, with two trees.
        """
        if isinstance(as_python(third), str) or hasattr(third, "GetTitle"):
            self.AddTree(first, "Signal", cut=second)
            self.AddTree(first, "Background", cut=third)
        else:
            self.AddSignalTree(first, third)
            self.AddBackgroundTree(second, background_weight)

    def AddEvent(self, class_name: str, use: str, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one event. A class has either trees or such events.

        Args:
            class_name: Its class.
            use: "Training" or "Test".
            values: Those of the variables, the targets and the spectators, in this order.
            weight: Its weight.
        """
        row, wanted = [*map(float, values), float(weight)], sum(map(len, self._columns.values()))
        if len(row) != wanted + 1:
            raise ConfigError(f"an event has {len(row) - 1} values, but {wanted} are declared. Declare them first.")
        self._events.setdefault((str(class_name), use_of(use)), []).append(row)

    def AddTrainingEvent(self, class_name: str, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one event to the training sample.

        Args:
            class_name: Its class.
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddEvent(class_name, "train", values, weight)

    def AddTestEvent(self, class_name: str, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one event to the test sample.

        Args:
            class_name: Its class.
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddEvent(class_name, "test", values, weight)

    def AddSignalTrainingEvent(self, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one signal event to the training sample.

        Args:
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddTrainingEvent("Signal", values, weight)

    def AddSignalTestEvent(self, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one signal event to the test sample.

        Args:
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddTestEvent("Signal", values, weight)

    def AddBackgroundTrainingEvent(self, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one background event to the training sample.

        Args:
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddTrainingEvent("Background", values, weight)

    def AddBackgroundTestEvent(self, values: Iterable[float], weight: float = 1.0) -> None:
        """Add one background event to the test sample.

        Args:
            values: As for `AddEvent`.
            weight: Its weight.
        """
        self.AddTestEvent("Background", values, weight)

    def _classes(self) -> list[str]:
        return list(dict.fromkeys([*(tree["class"] for tree in self._trees), *(name for name, _ in self._events)]))

    def _event_inputs(self) -> list[dict[str, Any]]:
        """The events that were added one by one, as tables with a column per declared expression."""
        names = [*(column.expression for role in self._columns for column in self._declared(role)), EVENT_WEIGHT]
        inputs = []
        for (class_name, use), rows in self._events.items():
            if any(source["class"] == class_name for source in self._trees):
                raise ConfigError(f"class {class_name} has both trees and single events. Use one of the two.")
            if any(len(row) != len(names) for row in rows):
                raise ConfigError("a variable is declared after the first event. Declare them all first.")
            inputs.append({"class": class_name, "table": dict(zip(names, np.array(rows).T, strict=True)), "use": use})
        return inputs

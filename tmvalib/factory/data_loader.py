"""The calls that declare the data. The guide has them on the Factory, today's ROOT on a DataLoader."""

import os
import re
from collections.abc import Iterable
from functools import partialmethod
from numbers import Integral
from typing import Any

import numpy as np

from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.formula.parser import split_label
from tmvalib.options.grammar import as_string

_USES = {"both": "both", "train": "train", "training": "train", "test": "test", "testing": "test"}
_USES |= {"training and testing": "both", "0": "train", "1": "test", "2": "both"}  # the numbers of Types::ETreeType
_ASSIGNMENT = re.compile(r"(?<![<>!=])=(?![<>=])")
_EVENT_WEIGHT = "tmvalib_event_weight"


def text_of_cut(cut: Any) -> str:
    """Of a string or a TCut."""
    return str(cut.GetTitle() if hasattr(cut, "GetTitle") else cut or "").strip()


def _use(tree_type: Any) -> str:
    text = str(tree_type)
    if text.lower() not in _USES:
        raise ConfigError(f"unknown tree type {quoted(text)}. {suggest(text, ['Training', 'Test', 'both'])}")
    return _USES[text.lower()]


def _source(tree: Any) -> dict[str, Any]:
    """The `file` and `tree`, or the `table`, of an input."""
    if isinstance(tree, tuple):
        file, name = tree
        return _source(file) | {"tree": name}
    if isinstance(tree, list):
        return {"file": [os.fspath(file) for file in tree]}
    if isinstance(tree, str | os.PathLike):
        file, separator, name = os.fspath(tree).rpartition(".root:")
        return {"file": file + ".root", "tree": name} if separator else {"file": os.fspath(tree)}
    if hasattr(tree, "GetListOfFiles"):  # PyROOT's TChain
        return {"file": [str(file.GetTitle()) for file in tree.GetListOfFiles()], "tree": str(tree.GetName())}
    if hasattr(tree, "GetCurrentFile"):  # PyROOT's TTree
        if not tree.GetCurrentFile():
            raise ConfigError(f"the tree {tree.GetName()} is only in memory. Write it to a file, or pass a DataFrame.")
        folder = str(tree.GetDirectory().GetPath()).rpartition(":/")[2]
        return {"file": str(tree.GetCurrentFile().GetName()), "tree": f"{folder}/{tree.GetName()}".lstrip("/")}
    return {"table": tree}


def _column(expression: str, details: tuple[Any, ...], named: dict[str, str]) -> dict[str, str]:
    """After the expression comes a type, or a title, a unit and a type. TMVA's range arguments do nothing."""
    texts = [str(detail) for detail in details if not isinstance(detail, int | float | None)]
    keys = ["type"] if texts in (["F"], ["I"], ["D"]) else ["title", "unit", "type"]
    column = {"expression": str(expression), **dict(zip(keys, texts, strict=False)), **named}
    return column | {"type": "F"} if column.get("type") == "D" else column


class DataLoader:
    """Collects the data keys of a config.

    A tree is a path, "file.root:tree", (path, tree name), a list of paths, an uproot or PyROOT tree, a DataFrame,
    a dict of arrays or a record array.
    """

    def __init__(self, name: str = "dataset") -> None:
        self.name = str(name)
        self._config: dict[str, Any] = {"inputs": [], "variables": [], "spectators": [], "targets": []}
        self._weights: dict[str, str] = {}  # by class; "" for all
        self._cuts: dict[str, list[str]] = {}  # likewise; a class's own include those for all
        self._events: dict[tuple[str, str], list[list[float]]] = {}  # by class and use: the values, then the weight

    def GetName(self) -> str:
        return self.name

    def AddTree(self, tree: Any, class_name: str, weight: float = 1.0, cut: Any = "", use: str = "both") -> None:
        entry = {"class": str(class_name), **_source(tree), "weight": float(weight), "use": _use(use)}
        self._config["inputs"].append(entry | ({"cut": text_of_cut(cut)} if text_of_cut(cut) else {}))

    def AddSignalTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Signal", weight, "", use)

    def AddBackgroundTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Background", weight, "", use)

    def AddRegressionTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Regression", weight, "", use)

    SetSignalTree, SetBackgroundTree = AddSignalTree, AddBackgroundTree

    def AddEvent(self, class_name: str, use: str, values: Iterable[float], weight: float = 1.0) -> None:
        """`values` are those of the variables, the targets and the spectators, in this order."""
        row, wanted = [*map(float, values), float(weight)], len(self._columns())
        if len(row) != wanted + 1:
            raise ConfigError(f"an event has {len(row) - 1} values, but {wanted} are declared. Declare them first.")
        self._events.setdefault((str(class_name), _use(use)), []).append(row)

    def AddTrainingEvent(self, class_name: str, values: Iterable[float], weight: float = 1.0) -> None:
        self.AddEvent(class_name, "train", values, weight)

    def AddTestEvent(self, class_name: str, values: Iterable[float], weight: float = 1.0) -> None:
        self.AddEvent(class_name, "test", values, weight)

    AddSignalTrainingEvent = partialmethod(AddTrainingEvent, "Signal")
    AddSignalTestEvent = partialmethod(AddTestEvent, "Signal")
    AddBackgroundTrainingEvent = partialmethod(AddTrainingEvent, "Background")
    AddBackgroundTestEvent = partialmethod(AddTestEvent, "Background")

    def SetInputTrees(self, first: Any, second: Any, third: Any = 1.0, background_weight: float = 1.0) -> None:
        """(tree, signal cut, background cut), or (signal, background, signal weight, background weight)."""
        if isinstance(third, str) or hasattr(third, "GetTitle"):
            self.AddTree(first, "Signal", cut=second)
            self.AddTree(first, "Background", cut=third)
        else:
            self.AddSignalTree(first, third)
            self.AddBackgroundTree(second, background_weight)

    def AddVariable(self, expression: str, *details: Any, **named: str) -> None:
        self._config["variables"].append(_column(expression, details, named))

    def AddSpectator(self, expression: str, *details: Any, **named: str) -> None:
        self._config["spectators"].append(_column(expression, details, named))

    def AddTarget(self, expression: str, *details: Any, **named: str) -> None:
        self._config["targets"].append(_column(expression, details, named))

    AddRegressionTarget = AddTarget

    def SetWeightExpression(self, expression: str, class_name: str = "") -> None:
        if not class_name:
            self._weights.clear()
        self._weights[str(class_name)] = text_of_cut(expression)

    def SetSignalWeightExpression(self, expression: str) -> None:
        self.SetWeightExpression(expression, "Signal")

    def SetBackgroundWeightExpression(self, expression: str) -> None:
        self.SetWeightExpression(expression, "Background")

    def AddCut(self, cut: Any, class_name: str = "") -> None:
        if class_name:
            self._cuts.setdefault(str(class_name), list(self._cuts.get("", ())))
        if text_of_cut(cut):
            for name in [str(class_name)] if class_name else {"", *self._cuts}:
                self._cuts.setdefault(name, []).append(text_of_cut(cut))

    def SetCut(self, cut: Any, class_name: str = "") -> None:
        """Replaces the earlier cuts of this class, or of all classes."""
        if not class_name:
            self._cuts.clear()
        self._cuts[str(class_name)] = []
        self.AddCut(cut, class_name)

    def PrepareTrainingAndTestTree(self, cut: Any = "", *rest: Any, **options: Any) -> None:
        """(cut, options), (signal cut, background cut, options), (cut, nTrain, nTest) for each of signal and
        background, or (cut, nTrain_Signal, nTrain_Background, nTest_Signal, nTest_Background, options)."""
        counts = [int(item) for item in rest if isinstance(item, Integral)]
        texts = [text_of_cut(item) for item in rest if not isinstance(item, Integral)]
        # With the options as keywords, a second text is the background's cut, unless it sets an option.
        second_is_cut = len(rest) == len(texts) == 1 and (
            hasattr(rest[0], "GetTitle") or (options and not _ASSIGNMENT.search(texts[0]))
        )
        if len(texts) == 2 or second_is_cut:
            self.AddCut(cut, "Signal")
            self.AddCut(texts.pop(0), "Background")
        else:
            self.AddCut(cut)
        if 0 < len(counts) <= 2:
            counts = [count for count in counts for _ in range(2)]
        names = ("nTrain_Signal", "nTrain_Background", "nTest_Signal", "nTest_Background")
        settings = {name: max(count, 0) for name, count in zip(names, counts, strict=False)} | options
        self._config["split"] = as_string(*texts, settings)

    def _columns(self) -> list[str]:
        declared = (column for role in ("variables", "targets", "spectators") for column in self._config[role])
        return [split_label(column["expression"])[1] for column in declared]

    def _event_inputs(self) -> list[dict[str, Any]]:
        """The events that were added one by one, as tables with a column per declared expression."""
        names, inputs = [*self._columns(), _EVENT_WEIGHT], []
        for (class_name, use), rows in self._events.items():
            if any(source["class"] == class_name for source in self._config["inputs"]):
                raise ConfigError(f"class {class_name} has both trees and single events. Use one of the two.")
            if any(len(row) != len(names) for row in rows):
                raise ConfigError("a variable is declared after the first event. Declare them all first.")
            inputs.append({"class": class_name, "table": dict(zip(names, np.array(rows).T, strict=True)), "use": use})
        return inputs

    def data_config(self) -> dict[str, Any]:
        inputs = self._config["inputs"] + self._event_inputs()
        config = {key: value for key, value in (self._config | {"inputs": inputs}).items() if value}
        declared = [source["class"] for source in inputs]
        classes = list(filter(None, dict.fromkeys([*declared, *self._weights, *self._cuts])))
        weights = {name: self._weights.get(name, self._weights.get("", "")) for name in classes}
        for name in {name for name, _ in self._events}:
            weights[name] = f"{_EVENT_WEIGHT}*({weights[name]})" if weights[name] else _EVENT_WEIGHT
        cuts = {name: _all_of(self._cuts.get(name, self._cuts.get("", []))) for name in classes}
        for key, by_class in (("weights", weights), ("cut", cuts)):
            if any(by_class.values()):
                config[key] = {name: text for name, text in by_class.items() if text}
        return config


def _all_of(cuts: list[str]) -> str:
    return cuts[0] if len(cuts) == 1 else "&&".join(f"({cut})" for cut in cuts)

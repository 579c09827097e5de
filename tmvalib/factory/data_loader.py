"""The calls that declare the data. The guide has them on the Factory, today's ROOT on a DataLoader."""

import os
from typing import Any

from tmvalib.errors import ConfigError, quoted, suggest

_USES = {"both": "both", "train": "train", "training": "train", "test": "test", "testing": "test"}


def text_of_cut(cut: Any) -> str:
    """Of a string or a TCut."""
    return str(cut.GetTitle() if hasattr(cut, "GetTitle") else cut or "").strip()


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
    texts = [detail for detail in details if isinstance(detail, str)]
    keys = ["type"] if len(texts) == 1 and texts[0] in ("F", "I", "D") else ["title", "unit", "type"]
    column = {"expression": expression, **dict(zip(keys, texts, strict=False)), **named}
    return column | {"type": "F"} if column.get("type") == "D" else column


class DataLoader:
    """Collects the data keys of a config.

    A tree is a path, "file.root:tree", (path, tree name), a list of paths, an uproot or PyROOT tree, a DataFrame,
    a dict of arrays or a record array.
    """

    def __init__(self, name: str = "dataset") -> None:
        self.name = name
        self._config: dict[str, Any] = {"inputs": [], "variables": [], "spectators": [], "targets": []}
        self._weights: dict[str, str] = {}  # by class; "" for all
        self._cuts: dict[str, list[str]] = {}

    def GetName(self) -> str:
        return self.name

    def AddTree(self, tree: Any, class_name: str, weight: float = 1.0, cut: Any = "", use: str = "both") -> None:
        if use.lower() not in _USES:
            raise ConfigError(f"unknown tree type {quoted(use)}. {suggest(use, ['Training', 'Test', 'both'])}")
        entry = {"class": class_name, **_source(tree), "weight": float(weight), "use": _USES[use.lower()]}
        self._config["inputs"].append(entry | ({"cut": text_of_cut(cut)} if text_of_cut(cut) else {}))

    def AddSignalTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Signal", weight, "", use)

    def AddBackgroundTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Background", weight, "", use)

    def AddRegressionTree(self, tree: Any, weight: float = 1.0, use: str = "both") -> None:
        self.AddTree(tree, "Regression", weight, "", use)

    SetSignalTree, SetBackgroundTree = AddSignalTree, AddBackgroundTree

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
        self._weights[class_name] = expression

    def SetSignalWeightExpression(self, expression: str) -> None:
        self.SetWeightExpression(expression, "Signal")

    def SetBackgroundWeightExpression(self, expression: str) -> None:
        self.SetWeightExpression(expression, "Background")

    def AddCut(self, cut: Any, class_name: str = "") -> None:
        if text_of_cut(cut):
            self._cuts.setdefault(class_name, []).append(text_of_cut(cut))

    def SetCut(self, cut: Any, class_name: str = "") -> None:
        self._cuts.pop(class_name, None)
        self.AddCut(cut, class_name)

    def PrepareTrainingAndTestTree(self, cut: Any = "", *rest: Any, **options: Any) -> None:
        """(cut, options), (signal cut, background cut, options), (cut, nTrain, nTest) for each of signal and
        background, or (cut, nTrain_Signal, nTrain_Background, nTest_Signal, nTest_Background, options)."""
        counts = [item for item in rest if isinstance(item, int)]
        texts = [text_of_cut(item) for item in rest if not isinstance(item, int)]
        if len(texts) == 2 or (options and texts and not counts and "=" not in texts[0].replace("==", "")):
            self.AddCut(cut, "Signal")
            self.AddCut(texts.pop(0), "Background")
        else:
            self.AddCut(cut)
        if 0 < len(counts) <= 2:
            counts = [count for count in counts for _ in range(2)]
        names = ("nTrain_Signal", "nTrain_Background", "nTest_Signal", "nTest_Background")
        settings = {name: max(count, 0) for name, count in zip(names, counts, strict=False)} | options
        self._config["split"] = ":".join([*texts, *(f"{name}={value}" for name, value in settings.items())])

    def data_config(self) -> dict[str, Any]:
        config = {key: value for key, value in self._config.items() if value}
        declared = [source["class"] for source in self._config["inputs"]]
        classes = list(filter(None, dict.fromkeys([*declared, *self._weights, *self._cuts])))
        weights = {name: self._weights.get(name) or self._weights.get("") for name in classes}
        cuts = {name: _all_of(self._cuts.get("", []) + self._cuts.get(name, [])) for name in classes}
        for key, by_class in (("weights", weights), ("cut", cuts)):
            if any(by_class.values()):
                config[key] = {name: text for name, text in by_class.items() if text}
        return config


def _all_of(cuts: list[str]) -> str:
    return cuts[0] if len(cuts) == 1 else "&&".join(f"({cut})" for cut in cuts)

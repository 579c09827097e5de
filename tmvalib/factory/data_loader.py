"""The calls that declare the data. The guide has them on the Factory, today's ROOT on a DataLoader."""

import re
from numbers import Integral
from typing import Any

from tmvalib.base.pyroot import CONFIGURABLE, stand_ins
from tmvalib.data.dataset_info import DataSetInfo
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo
from tmvalib.factory.arguments import text_of_cut
from tmvalib.factory.inputs import EVENT_WEIGHT, Inputs
from tmvalib.options.grammar import as_string

_ASSIGNMENT = re.compile(r"(?<![<>!=])=(?![<>=])")


@stand_ins(
    CONFIGURABLE
    | {
        "MakeKFoldDataSet PrepareFoldDataSet RecombineKFoldDataSet SplitSets": (
            "Use CrossValidation, or book a method with folds=5."
        ),
        "VarTransform": "Book a method with select_variables=True, or with the option VarTransform.",
        "GetCorrelationMatrix": "After EvaluateAllMethods, the report and TMVA.root have the correlation matrices.",
        "AddDataSet": "Make a DataLoader for each dataset.",
        "DataInput": "data_config() lists the inputs, and dataset/cut_flow.csv in the results counts their events.",
        "CreateEventAssignTrees UserAssignEvents SetInputTreesFromEventAssignTrees": "AddEvent needs no other call.",
    }
)
class DataLoader(Inputs):
    """Collects the data keys of a config: trees, variables, weights, cuts and the split.

    Args:
        name: The folder to which the Factory copies the weight files, under `weights/`.

    Example:
        >>> import tmvalib
        >>> loader = tmvalib.DataLoader("dataset")
        >>> loader.AddVariable("log(pt)")
        >>> loader.AddSignalTree("events.root:TreeS")
        >>> loader.AddBackgroundTree("events.root:TreeB")
        >>> loader.PrepareTrainingAndTestTree("pt>20", "SplitMode=Random")
        >>> loader.data_config()["cut"]
        {'Signal': 'pt>20', 'Background': 'pt>20'}
    """

    def __init__(self, name: str = "dataset") -> None:
        super().__init__()
        self.name = str(name)
        self._other_keys: dict[str, Any] = {}
        self._weights: dict[str, str] = {}  # by class; "" for all
        self._cuts: dict[str, list[str]] = {}  # likewise; a class's own include those for all
        self._trained_on: DataInfo | None = None

    def GetName(self) -> str:
        """Returns: The name that it was made with."""
        return self.name

    def SetLuminosity(self, luminosity: float) -> None:
        """Set the luminosity to which the trees that have a `cross_section` are normalised.

        Args:
            luminosity: In the inverse unit of the cross sections.
        """
        self._other_keys["luminosity"] = float(luminosity)

    def SetWeightExpression(self, expression: str, class_name: str = "") -> None:
        """Set the weight of each event, which multiplies that of its tree.

        Args:
            expression: A TTreeFormula.
            class_name: The class that it is for; all if empty.
        """
        if not class_name:
            self._weights.clear()
        self._weights[str(class_name)] = text_of_cut(expression)

    def SetSignalWeightExpression(self, expression: str) -> None:
        """Set the weight of each signal event.

        Args:
            expression: A TTreeFormula.
        """
        self.SetWeightExpression(expression, "Signal")

    def SetBackgroundWeightExpression(self, expression: str) -> None:
        """Set the weight of each background event.

        Args:
            expression: A TTreeFormula.
        """
        self.SetWeightExpression(expression, "Background")

    def AddCut(self, cut: Any, class_name: str = "") -> None:
        """Add a selection to the earlier ones.

        Args:
            cut: Text or a TCut.
            class_name: The class that it is for; all if empty.
        """
        if class_name:
            self._cuts.setdefault(str(class_name), list(self._cuts.get("", ())))
        if text_of_cut(cut):
            for name in [str(class_name)] if class_name else {"", *self._cuts}:
                self._cuts.setdefault(name, []).append(text_of_cut(cut))

    def SetCut(self, cut: Any, class_name: str = "") -> None:
        """Replace the earlier selections.

        Args:
            cut: Text or a TCut.
            class_name: The class that it is for; all if empty.
        """
        if not class_name:
            self._cuts.clear()
        self._cuts[str(class_name)] = []
        self.AddCut(cut, class_name)

    def PrepareTrainingAndTestTree(self, cut: Any = "", *rest: Any, **options: Any) -> None:
        """Add a selection, and say how the events are split into training and test samples.

        Args:
            cut: The selection for all classes, or for the signal if the background's follows.
            *rest: The split's option string; or the background's cut and that string; or nTrain and nTest for each
                class; or nTrain_Signal, nTrain_Background, nTest_Signal, nTest_Background and the string.
            **options: The split's options as keywords, such as `SplitMode="Block"`.
        """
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
        self._other_keys["split"] = as_string(*texts, settings)

    def GetDataSetInfo(self) -> "LoaderInfo":
        """Returns: The variables, targets, spectators and classes that are declared."""
        return LoaderInfo(self)

    GetDefaultDataSetInfo = DefaultDataSetInfo = GetDataSetInfo

    def MakeCopy(self, name: str) -> "DataLoader":
        """Start another dataset from the same trees.

        Args:
            name: Its name.

        Returns:
            A DataLoader with this one's trees and, as in TMVA, no variables, cuts or weight expressions.
        """
        other = DataLoader(name)
        other._trees = list(self._trees)
        other._other_keys = {key: value for key, value in self._other_keys.items() if key == "luminosity"}
        return other

    def data_config(self) -> dict[str, Any]:
        """Returns: The keys of a config that these calls amount to."""
        keys = {"inputs": self._trees + self._event_inputs()} | self._columns | self._other_keys
        config = {key: value for key, value in keys.items() if value}
        classes = list(filter(None, dict.fromkeys([*self._classes(), *self._weights, *self._cuts])))
        weights = {name: self._weights.get(name, self._weights.get("", "")) for name in classes}
        for name in {name for name, _ in self._events}:
            weights[name] = f"{EVENT_WEIGHT}*({weights[name]})" if weights[name] else EVENT_WEIGHT
        cuts = {name: _all_of(self._cuts.get(name, self._cuts.get("", []))) for name in classes}
        for key, by_class in (("weights", weights), ("cut", cuts)):
            if any(by_class.values()):
                config[key] = {name: text for name, text in by_class.items() if text}
        return config

    def _evident_analysis(self) -> str:
        return REGRESSION if self._columns["targets"] else MULTICLASS if len(self._classes()) > 2 else CLASSIFICATION

    def _describe(self) -> DataInfo:
        variables, targets, spectators = map(self._declared, self._columns)
        if self._trained_on and self._trained_on.labels == [variable.label for variable in variables]:
            return self._trained_on
        analysis, classes = self._evident_analysis(), self._classes()
        if analysis == CLASSIFICATION:
            classes.sort(key=lambda name: name != "Signal")
        return DataInfo(analysis, variables, tuple(classes), spectators, targets)


class LoaderInfo(DataSetInfo):
    """A DataLoader's DataSetInfo, through which scripts may also declare columns, cuts and weights."""

    def __init__(self, loader: DataLoader) -> None:
        super().__init__(loader.name, loader._describe)
        self.AddVariable, self.AddVariablesArray = loader.AddVariable, loader.AddVariablesArray
        self.AddTarget, self.AddSpectator = loader.AddTarget, loader.AddSpectator
        self.SetCut, self.AddCut, self.SetWeightExpression = loader.SetCut, loader.AddCut, loader.SetWeightExpression


def _all_of(cuts: list[str]) -> str:
    return cuts[0] if len(cuts) == 1 else "&&".join(f"({cut})" for cut in cuts)

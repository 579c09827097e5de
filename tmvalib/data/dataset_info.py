"""`DataInfo` under the names of TMVA's DataSetInfo."""

from collections.abc import Callable

from tmvalib.base.pyroot import Vector, stand_ins
from tmvalib.data.info import DataInfo, Variable
from tmvalib.errors import ConfigError, quoted, suggest


class VariableInfo:
    """A variable, target or spectator."""

    def __init__(self, variable: Variable) -> None:
        self._variable = variable

    def GetExpression(self) -> str:
        """Returns: The expression, without its label."""
        return self._variable.expression

    def GetLabel(self) -> str:
        """Returns: The name before `:=`, or else the expression."""
        return self._variable.label

    GetName = GetLabel

    def GetTitle(self) -> str:
        """Returns: The name in plots."""
        return self._variable.title or self._variable.label

    def GetUnit(self) -> str:
        """Returns: The unit in plots."""
        return self._variable.unit

    def GetVarType(self) -> str:
        """Returns: "I" for discrete values, else "F"."""
        return self._variable.type

    def GetMin(self) -> float:
        """Returns: The least value in training; 0 before it."""
        return self._variable.minimum

    def GetMax(self) -> float:
        """Returns: The greatest value in training; 0 before it."""
        return self._variable.maximum


class ClassInfo:
    """A class of events."""

    def __init__(self, name: str, number: int) -> None:
        self._name, self._number = name, number

    def GetName(self) -> str:
        """Returns: Its name."""
        return self._name

    def GetNumber(self) -> int:
        """Returns: Its `classID`, and its place among a multiclass method's outputs."""
        return self._number


@stand_ins(
    {
        "GetDataSet": "Read TrainTree and TestTree of TMVA.root, or use tmvalib.read.",
        "CorrelationMatrix PrintCorrelationMatrix CreateCorrelationMatrixHist": "The report and TMVA.root have them.",
        "GetTrainingSumSignalWeights GetTrainingSumBackgrWeights GetTestingSumSignalWeights "
        "GetTestingSumBackgrWeights PrintClasses": "Read dataset/cut_flow.csv in the results.",
        "GetCut HasCuts GetWeightExpression GetSplitOptions GetNormalization": "DataLoader.data_config() has these.",
        "AddClass": "A class comes with its trees: call AddTree on the DataLoader.",
        "SetSplitOptions SetNormalization": "Call PrepareTrainingAndTestTree on the DataLoader.",
    }
)
class DataSetInfo:
    """The columns and classes of a DataLoader or a Reader, as they are at each call."""

    def __init__(self, name: str, describe: Callable[[], DataInfo]) -> None:
        self._name, self._describe = name, describe

    def GetName(self) -> str:
        """Returns: The name of the dataset."""
        return self._name

    def GetListOfVariables(self) -> Vector[str]:
        """Returns: The variables' labels."""
        return Vector(self._describe().labels)

    def GetVariableInfos(self) -> Vector[VariableInfo]:
        """Returns: The variables, in order."""
        return Vector(map(VariableInfo, self._describe().variables))

    def GetTargetInfos(self) -> Vector[VariableInfo]:
        """Returns: The targets, in order."""
        return Vector(map(VariableInfo, self._describe().targets))

    def GetSpectatorInfos(self) -> Vector[VariableInfo]:
        """Returns: The spectators, in order."""
        return Vector(map(VariableInfo, self._describe().spectators))

    def GetVariableInfo(self, index: int) -> VariableInfo:
        """Returns: The variable at `index`."""
        return self.GetVariableInfos()[index]

    def GetTargetInfo(self, index: int) -> VariableInfo:
        """Returns: The target at `index`."""
        return self.GetTargetInfos()[index]

    def GetSpectatorInfo(self, index: int) -> VariableInfo:
        """Returns: The spectator at `index`."""
        return self.GetSpectatorInfos()[index]

    def GetNVariables(self) -> int:
        """Returns: The number of variables."""
        return len(self._describe().variables)

    def GetNTargets(self) -> int:
        """Returns: The number of targets."""
        return len(self._describe().targets)

    def GetNSpectators(self, all: bool = True) -> int:
        """Returns: The number of spectators. `all` makes no difference, as none is internal."""
        return len(self._describe().spectators)

    def GetNClasses(self) -> int:
        """Returns: The number of classes."""
        return len(self._describe().classes)

    def GetSignalClassIndex(self) -> int:
        """Returns: The signal's number."""
        return self._describe().signal_class

    def FindVarIndex(self, name: str) -> int:
        """Returns: The place of the variable with the label `name`."""
        return _place(str(name), self._describe().labels, "variable")

    def GetClassInfo(self, which: int | str) -> ClassInfo:
        """Returns: The class whose number or name is `which`."""
        classes = list(self._describe().classes)
        number = which if isinstance(which, int) else _place(str(which), classes, "class")
        return ClassInfo(classes[number], number)


def _place(name: str, names: list[str], kind: str) -> int:
    if name not in names:
        raise ConfigError(f"there is no {kind} {quoted(name)}. {suggest(name, names)}")
    return names.index(name)

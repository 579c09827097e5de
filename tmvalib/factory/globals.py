"""`TMVA::Types`, `TMVA::gConfig()` and `TMVA::Tools`."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import Any

from tmvalib.base.compiled.threads import thread_count
from tmvalib.base.files import screen
from tmvalib.base.pyroot import Vector, stand_ins
from tmvalib.errors import ConfigError
from tmvalib.methods.registry import OUTSIDE_TMVA
from tmvalib.training.catalogue import method_class, type_names


class _Types(StrEnum):
    @classmethod
    def Instance(cls) -> Any:
        """Returns: `Types` itself."""
        return cls

    @staticmethod
    def GetMethodType(name: str) -> str:
        """Returns: What BookMethod takes for the type called `name`."""
        return method_class(str(name)).type_name

    GetMethodName = GetMethodType


_OTHER_TYPES = {"kTraining": "train", "kTesting": "test", "kMaxTreeType": "both", "kNoAnalysisType": "Auto"}
_NAMED_AS_THEY_ARE = ("Classification", "Regression", "Multiclass", "Signal", "Background")
_MEMBERS = {f"k{name}": name for name in (*type_names(), *OUTSIDE_TMVA, *_NAMED_AS_THEY_ARE)} | _OTHER_TYPES
Types: Any = _Types("Types", _MEMBERS)  # type: ignore[call-arg]
Types.__doc__ = "The types of methods (`kBDT`), trees (`kTraining`, `kTesting`) and analyses (`kRegression`)."
Types.EMVA = Types.ETreeType = Types.EAnalysisType = Types  # PyROOT also reaches them through their enums


@dataclass(slots=True)
class VariablePlotting:
    """None leaves a setting of the config's `plots` at its default."""

    fTimesRMS: float | None = None
    fNbins1D: float | None = None
    fNbins2D: float | None = None
    fNbinsMVAoutput: float | None = None
    fNbinsXOfROCCurve: float | None = None
    fMaxNumOfAllowedVariablesForScatterPlots: float | None = None
    # The Factory says that these have no effect.
    fMaxNumOfAllowedVariables: float | None = None
    fUsePaperStyle: bool | None = None
    fPlotFormat: Any = None


@dataclass(slots=True)
class IONames:
    """Weight files are copied to `<prefix>/<loader>/<dir>/<job>_<method>.<extension>.xml`."""

    fWeightFileDir: str = "weights"
    fWeightFileDirPrefix: str = ""
    fWeightFileExtension: str = "weights"
    fOptionsReferenceFileDir: str = "optionInfo"  # nothing is written there


@stand_ins({"GetThreadExecutor GetMultiThreadExecutor": "Use EnableMT, or tmvalib.use_threads."})
@dataclass
class Config:
    """What `gConfig()` returns. A setter overrides the options of every Factory and Reader.

    Attributes:
        plotting: What `GetVariablePlotting` returns.
        names: What `GetIONames` returns.
        threads: What `EnableMT` set; 0 is all that the process may use.
    """

    plotting: VariablePlotting = field(default_factory=VariablePlotting)
    names: IONames = field(default_factory=IONames)
    threads: int = 0

    def __post_init__(self) -> None:
        self.fVariablePlotting, self.fIONames = self.plotting, self.names

    @staticmethod
    def Instance() -> "Config":
        """Returns: `gConfig()`."""
        return gConfig()

    def GetVariablePlotting(self) -> VariablePlotting:
        """Returns: The settings of the plots, to be assigned to."""
        return self.plotting

    def GetIONames(self) -> IONames:
        """Returns: The settings of the weight files' paths, to be assigned to."""
        return self.names

    def SetSilent(self, silent: bool) -> None:
        """Show nothing if `silent`."""
        screen.overrides["silent"] = bool(silent)

    def SetUseColor(self, colour: bool) -> None:
        """Colour warnings on a terminal if `colour`."""
        screen.overrides["colour"] = bool(colour)

    def SetDrawProgressBar(self, draw: bool) -> None:
        """Show the progress of long work if `draw`."""
        screen.overrides["progress"] = bool(draw)

    def IsSilent(self) -> bool:
        """Returns: What `SetSilent` set, or False."""
        return screen.Screen().in_force.silent

    def UseColor(self) -> bool:
        """Returns: What `SetUseColor` set, or True."""
        return screen.Screen().in_force.colour

    def DrawProgressBar(self) -> bool:
        """Returns: What `SetDrawProgressBar` set, or True."""
        return screen.Screen().in_force.progress

    def SetWriteOptionsReference(self, write: bool) -> None:
        """Raises TmvaError if `write`: `tmvalib options` prints that reference."""
        if write:
            raise ConfigError("tmvalib writes no reference of the options. Run `tmvalib options BDT` to see one.")

    def WriteOptionsReference(self) -> bool:
        """Returns: False."""
        return False

    def EnableMT(self, threads: int = 0) -> None:
        """Let the Factory use this many `threads`; 0, the default, is all."""
        self.threads = int(threads)

    SetNumWorkers = EnableMT

    def DisableMT(self) -> None:
        """Let the Factory use one thread."""
        self.threads = 1

    def GetNCpu(self) -> int:
        """Returns: The number of threads that the Factory uses."""
        return self.threads or thread_count()

    GetNumWorkers = GetNCpu

    def IsMTEnabled(self) -> bool:
        """Returns: Whether that is more than one."""
        return self.GetNCpu() > 1


@cache
def gConfig() -> Config:
    """TMVA's global settings.

    Returns:
        The one `Config` of this process.

    Example:
        >>> import tmvalib
        >>> tmvalib.gConfig().GetIONames().fWeightFileDir
        'weights'
    """
    return Config()


class Tools:
    """What scripts use of TMVA's Tools."""

    @staticmethod
    def Instance() -> "Tools":
        """Returns: The tools. Scripts call this to load TMVA's library, and there is nothing to load here."""
        return Tools()

    @staticmethod
    def SplitString(text: str, separator: str) -> Vector[str]:
        """Returns: The parts of `text` between each `separator`, but for empty ones."""
        return Vector(filter(None, str(text).replace("\n", " ").split(separator)))


gTools = Tools.Instance


class PyMethodBase:
    """Scripts start PyMVA whether or not they book one of its methods."""

    @staticmethod
    def PyInitialize() -> None:
        """There is nothing to start. BookMethod refuses PyMVA's methods, and says what stands in."""

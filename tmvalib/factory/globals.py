"""`TMVA::Types`, `TMVA::gConfig()` and `TMVA::Tools`."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache

from tmvalib.methods.registry import OUTSIDE_TMVA
from tmvalib.training.catalogue import type_names

_OTHER_TYPES = {"kTraining": "train", "kTesting": "test", "kMaxTreeType": "both"}
Types = StrEnum("Types", {f"k{name}": name for name in (*type_names(), *OUTSIDE_TMVA)} | _OTHER_TYPES)  # type: ignore[misc]


@dataclass(slots=True)
class VariablePlotting:
    """None leaves a setting of the config's `plots` at its default."""

    fTimesRMS: float | None = None
    fNbins1D: float | None = None
    fNbins2D: float | None = None
    fNbinsMVAoutput: float | None = None
    fNbinsXOfROCCurve: float | None = None
    fMaxNumOfAllowedVariablesForScatterPlots: float | None = None


@dataclass(slots=True)
class IONames:
    fWeightFileDir: str = "weights"


@dataclass(frozen=True)
class Config:
    plotting: VariablePlotting = field(default_factory=VariablePlotting)
    names: IONames = field(default_factory=IONames)

    def GetVariablePlotting(self) -> VariablePlotting:
        return self.plotting

    def GetIONames(self) -> IONames:
        return self.names


@cache
def gConfig() -> Config:
    return Config()


class Tools:
    @staticmethod
    def Instance() -> None:
        """Scripts call this to load TMVA's library. There is nothing to load here."""

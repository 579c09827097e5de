"""What a job's columns and classes are. Holds no events."""

from dataclasses import asdict, dataclass
from typing import Any

CLASSIFICATION, REGRESSION, MULTICLASS = ANALYSES = ("classification", "regression", "multiclass")
REWEIGHTING = "reweighting"  # trains a classifier of these two classes, so no method declares it
REWEIGHTING_CLASSES = ("Target", "Original")
OWN_BRANCHES = ("classID", "className", "weight")  # of the result trees, beside the columns and the responses


@dataclass(frozen=True)
class Variable:
    """An input variable, spectator or target."""

    expression: str
    label: str
    title: str = ""
    unit: str = ""
    type: str = "F"  # "I" for discrete values
    minimum: float = 0.0  # over the training sample, before any transformation
    maximum: float = 0.0
    missing: float | None = None  # stands for a missing element or NaN, in training and application

    @property
    def is_integer(self) -> bool:
        return self.type == "I"


@dataclass(frozen=True)
class DataInfo:
    analysis: str
    variables: tuple[Variable, ...]
    classes: tuple[str, ...] = ("Signal", "Background")
    spectators: tuple[Variable, ...] = ()
    targets: tuple[Variable, ...] = ()

    @property
    def labels(self) -> list[str]:
        return [variable.label for variable in self.variables]

    @property
    def signal_class(self) -> int:
        """0 in our own jobs; TMVA numbers classes in the order in which they were declared."""
        return self.classes.index("Signal") if "Signal" in self.classes else 0

    @property
    def output_count(self) -> int:
        return {REGRESSION: len(self.targets), MULTICLASS: len(self.classes)}.get(self.analysis, 1)

    def output_names(self, method: str) -> list[str]:
        """The branch name of each of a method's outputs."""
        if self.output_count == 1:
            return [method]
        parts = self.classes if self.analysis == MULTICLASS else [target.label for target in self.targets]
        return [f"{method}_{part}" for part in parts]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "DataInfo":
        columns = {
            role: tuple(Variable(**column) for column in stored[role])
            for role in ("variables", "spectators", "targets")
        }
        return cls(analysis=stored["analysis"], classes=tuple(stored["classes"]), **columns)

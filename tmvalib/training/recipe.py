"""What can be trained: a single booking, or a combination whose parts are trained as separate jobs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import Cost, Ranking
from tmvalib.options import Options
from tmvalib.training.model import Model
from tmvalib.training.views import View


@dataclass(frozen=True)
class Trained:
    """A model and what its training found out."""

    model: Model
    seconds: float = 0.0  # with its parts'
    ranking: Ranking | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by title; for the report and as CSV
    summary: dict[str, Any] = field(default_factory=dict)  # further keys of the method in summary.json
    columns: tuple[int, ...] | None = None  # the variables that the model has kept, if not all


class Part(NamedTuple):
    label: str  # for messages: "fold 2"
    recipe: "Recipe"
    view: View | None  # None: all events and variables


class Recipe(ABC):
    name: str
    options: Options

    @abstractmethod
    def entry(self) -> dict[str, Any]:
        """The config entry in its one spelling. Equal entries train to equal weight files."""

    @abstractmethod
    def check(self, info: DataInfo) -> list[str]:
        """Raise unless this can be trained in such a job; return notices for the user."""

    def parts(self, info: DataInfo) -> list[Part]:
        return []

    @abstractmethod
    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        """Train, given the results of `parts` in their order."""

    def train_with_parts(self, info: DataInfo, sample: Sample) -> Trained:
        """Train the parts too, in this process."""
        parts = [
            part.recipe.train_with_parts(*(part.view.apply(info, sample) if part.view else (info, sample)))
            for part in self.parts(info)
        ]
        return self.train(info, sample, parts)

    def job_count(self, info: DataInfo) -> int:
        """The trainings that this unfolds into, at most. Counted without listing them."""
        counts: dict[int, int] = {}
        parts = self.parts(info)
        for part in parts:
            if id(part.recipe) not in counts:
                counts[id(part.recipe)] = part.recipe.job_count(part.view.describe(info) if part.view else info)
        return 1 + sum(counts[id(part.recipe)] for part in parts)

    def cost(self, info: DataInfo, events: int) -> Cost:
        """Of `train`. A combination holds and applies all its parts, which may be as dear as training them."""
        costs = [part.recipe.cost(info, events) for part in self.parts(info)]
        return Cost(sum(cost.seconds for cost in costs), sum(cost.megabytes for cost in costs))

    def is_threaded(self, info: DataInfo) -> bool:
        return any(part.recipe.is_threaded(info) for part in self.parts(info))

    def is_cuts(self) -> bool:
        """Whether the model needs a signal efficiency to answer."""
        return False

    def shown_options(self) -> dict[str, Any]:
        """The resolved options, without those that are unset or belong to a boosting that is not booked."""
        resolved = self.options.resolved()
        idle = () if resolved.get("Boost_Num") else ("Boost_",)
        return {name: value for name, value in resolved.items() if value is not None and not name.startswith(idle)}

    def plot_families(self) -> tuple[str, ...]:
        """The families of its own that this method has numbers for."""
        return ("mvarefs",) if self.options["CreateMVAPdfs"] else ()

"""`select_variables`: remove variables step by step, and keep the fewest that do as well as the best set.

A step is a job. It asks the model of the step before which variables it needs least, and trains without them.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tmvalib.base.compiled.clock import work_clock
from tmvalib.base.files.logs import ON_SCREEN
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.errors import ConfigError, TmvaError, TrainingError
from tmvalib.methods.contract import Cost
from tmvalib.options import Options
from tmvalib.training.booking import Booking
from tmvalib.training.model import Model
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.redundancy import merit, normal_scores, own_importance, score_uncertainty
from tmvalib.training.views import AllEvents, Region, WithoutValidation

log = logging.getLogger(__name__)

_SHARE_PER_STEP = 10  # a step removes one in so many variables, and at least one
_ALIKE = 0.7  # the correlation from which two variables may be covering for each other


def set_sizes(count: int) -> list[int]:
    sizes = [count]
    while sizes[-1] > 1:
        sizes.append(sizes[-1] - max(1, sizes[-1] // _SHARE_PER_STEP))
    return sizes


def _only(labels: Sequence[str], info: DataInfo, sample: Sample) -> tuple[DataInfo, Sample]:
    region = Region("1", tuple(labels))
    return region.describe(info), region.select(info, sample, np.arange(len(sample)))


def _booked_for(labels: Sequence[str], info: DataInfo, booking: Booking) -> Booking:
    """With each `Name[i]` following its variable."""
    options = {}
    for name, value in booking.options.changed().items():
        option, _, index = name.rstrip("]").partition("[")
        if not index:
            options[name] = value
        elif info.labels[int(index)] in labels:
            options[f"{option}[{labels.index(info.labels[int(index)])}]"] = value
    return replace(booking, options=booking.options.table.parse(options, defaults=booking.options.defaults))


@dataclass(frozen=True)
class _OnFewerVariables(Recipe):
    name: str
    options: Options
    booking: Booking
    validation_fraction: float

    def entry(self) -> dict[str, Any]:
        return self.booking.entry() | {"select_variables": True, "validation_fraction": self.validation_fraction}

    def _step(self, info: DataInfo, index: int, view: AllEvents | None) -> Part:
        step = SelectionStep(self.name, self.options, self.booking, self.validation_fraction, index)
        return Part(f"{set_sizes(len(info.variables))[index]} variables", step, view)

    def _train_on(self, labels: Sequence[str], info: DataInfo, sample: Sample) -> Trained:
        return _booked_for(labels, info, self.booking).train(*_only(labels, info, sample))

    def check(self, info: DataInfo) -> list[str]:
        return self.booking.check(info)

    def cost(self, info: DataInfo, events: int) -> Cost:
        one, values = self.booking.cost(info, events), events * len(info.variables)
        return Cost(2 * one.seconds + 5e-6 * values, 2 * one.megabytes + 20e-6 * values)

    def is_threaded(self, info: DataInfo) -> bool:
        return self.booking.is_threaded(info)


@dataclass(frozen=True)
class SelectionStep(_OnFewerVariables):
    index: int

    def entry(self) -> dict[str, Any]:
        return super().entry() | {"step": self.index}

    def parts(self, info: DataInfo) -> list[Part]:
        return [self._step(info, self.index - 1, None)] if self.index else []

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        start = work_clock()
        fitted = WithoutValidation(self.validation_fraction).apply(info, sample)[1]
        labels = info.labels
        if parts:
            labels = self._remaining(parts[0].model, info, sample.hold_out(self.validation_fraction)[1])
        return Trained(self._train_on(labels, info, fitted).model, work_clock() - start)

    def _remaining(self, model: Model, info: DataInfo, validation: Sample) -> list[str]:
        labels, wanted = model.info.labels, set_sizes(len(info.variables))[self.index]
        validation = _only(labels, info, validation)[1]
        scores = normal_scores(validation.x)
        alike = np.abs(scores.T @ scores) / len(scores) > _ALIKE
        removed: list[int] = []
        for variable in np.argsort(own_importance(model, validation, scores), kind="stable").tolist():
            rest = [label for i, label in enumerate(labels) if i != variable and i not in removed]
            if len(rest) >= wanted and not alike[variable, removed].any() and self._can_do_with(rest, info):
                removed.append(variable)
        return [label for i, label in enumerate(labels) if i not in removed]

    def _can_do_with(self, labels: list[str], info: DataInfo) -> bool:
        """Not if an option names a variable that is gone."""
        try:
            _booked_for(labels, info, self.booking).check(Region("1", tuple(labels)).describe(info))
        except TmvaError:
            return False
        return True


@dataclass(frozen=True)
class SelectionRecipe(_OnFewerVariables):
    def parts(self, info: DataInfo) -> list[Part]:
        return [self._step(info, index, AllEvents()) for index in range(len(set_sizes(len(info.variables))))]

    def job_count(self, info: DataInfo) -> int:
        return 1 + len(set_sizes(len(info.variables)))

    def check(self, info: DataInfo) -> list[str]:
        if self.booking.is_cuts():
            raise ConfigError("select_variables needs a response, which Cuts lacks. Select with another method first.")
        if re.search(r"_V\d+_", self.options["VarTransform"]):
            raise ConfigError("select_variables renumbers the variables. Name those in VarTransform by their labels.")
        return super().check(info)

    def plot_families(self) -> tuple[str, ...]:
        return (*self.booking.plot_families(), "selection")

    def train_with_parts(self, info: DataInfo, sample: Sample) -> Trained:
        steps: list[Trained] = []
        for part in self.parts(info):
            steps.append(part.recipe.train(info, sample, steps[-1:]))
        return self.train(info, sample, steps)

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        validation, name = sample.hold_out(self.validation_fraction)[1], score_name(info)
        models = list({len(part.model.info.variables): part.model for part in parts}.values())
        sets = [model.info.labels for model in models]
        responses = [model.respond(_only(model.info.labels, info, validation)[1]) for model in models]
        merits = np.array([merit(info, y, validation) if np.isfinite(y).all() else np.nan for y in responses])
        if not np.isfinite(merits).any():
            raise TrainingError("no set of variables has a score on the validation part. Raise validation_fraction.")
        errors = [score_uncertainty(info, response, validation) for response in responses]
        scores = [score(info, response, validation) for response in responses]
        best = int(np.nanargmax(merits))
        kept = int(np.flatnonzero(merits >= merits[best] - errors[best])[-1])
        log.info("keeps %d of %d variables: %s", len(sets[kept]), len(sets[0]), ", ".join(sets[kept]), extra=ON_SCREEN)
        trained = self._train_on(sets[kept], info, sample)
        gone = [", ".join(sorted(set(sets[max(i - 1, 0)]) - set(labels))) for i, labels in enumerate(sets)]
        rows = [
            {"variables": len(labels), "without": gone[i], f"validation {name}": scores[i]}
            | {"uncertainty": errors[i], "kept": i == kept}
            for i, labels in enumerate(sets)
        ]
        plotted = {"measure": name, "counts": [len(labels) for labels in sets], "removed": gone, "scores": scores}
        columns, ranking = tuple(map(info.labels.index, sets[kept])), trained.ranking
        if ranking:  # over all variables, with 0 for the removed ones
            ranking = ranking._replace(importance=np.bincount(columns, ranking.importance, len(info.variables)))
        return Trained(
            trained.model,
            seconds=trained.seconds + sum(part.seconds for part in parts),
            ranking=ranking,
            diagnostics=trained.diagnostics | {"selection": plotted | {"errors": errors, "best": best, "kept": kept}},
            tables={"Variable selection": rows},
            summary={"selected_variables": sets[kept], f"validation_{name}": scores[kept]},
            columns=columns,
        )

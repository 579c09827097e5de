"""A grid over options. The winner on a validation part is trained again on the whole training sample."""

import itertools
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tmvalib.base.files.logs import ON_SCREEN
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.errors import ConfigError, DataError, TrainingError, concerning
from tmvalib.methods.contract import Cost
from tmvalib.options import Options
from tmvalib.options.grammar import as_string
from tmvalib.training.booking import Booking
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.views import WithoutValidation

log = logging.getLogger(__name__)

MAX_POINTS = 2000


@dataclass(frozen=True)
class ScanRecipe(Recipe):
    name: str
    options: Options
    booking: Booking
    grid: dict[str, list[Any]]
    validation_fraction: float

    @classmethod
    def over(cls, booking: Booking, grid: Mapping[str, Sequence[Any]], validation_fraction: float) -> "ScanRecipe":
        """Bring names and values to their one spelling and order."""
        table, canonical = booking.options.table, {}
        for name, values in grid.items():
            with concerning("scan"):
                for value in values:
                    booking.with_options(booking.name, {name: value})
            option, bracket, element = name.partition("[")
            if option.strip() not in table:
                raise ConfigError(f"scan: {name} is a value. List it under the name of its option.")
            row = table[option.strip()]
            spelling = row.name + bracket + element
            if spelling in canonical:
                raise ConfigError(f"scan: {spelling} is given twice. List all its values once.")
            canonical[spelling] = sorted({row.convert(value) for value in values})
        if np.prod([float(len(values)) for values in canonical.values()]) > MAX_POINTS:
            raise ConfigError(f"the scan has more than {MAX_POINTS} points. List fewer values.")
        return cls(booking.name, booking.options, booking, dict(sorted(canonical.items())), validation_fraction)

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        return [dict(zip(self.grid, values, strict=True)) for values in itertools.product(*self.grid.values())]

    @cached_property
    def _bookings(self) -> list[Booking]:
        return [self.booking.with_options(self.name, point) for point in self.points]

    def _held(self) -> dict[str, Any]:
        """The best score would always mean the least of a traded option, so that stays nearest to its booked value."""
        traded = [name for name in self.booking.kind.traded_options if name in self.grid]
        return {name: min(self.grid[name], key=lambda value: abs(value - self.options[name])) for name in traded}

    def entry(self) -> dict[str, Any]:
        return self.booking.entry() | {"scan": self.grid, "validation_fraction": self.validation_fraction}

    def parts(self, info: DataInfo) -> list[Part]:
        view = WithoutValidation(self.validation_fraction)
        return [
            Part(as_string(point), booking, view) for point, booking in zip(self.points, self._bookings, strict=True)
        ]

    def job_count(self, info: DataInfo) -> int:
        return 1 + len(self.points)

    def check(self, info: DataInfo) -> list[str]:
        notices = list(self.options.notices)
        notices += [
            f"the scan shows what {name} costs, but cannot choose it: the method is trained with {name}={value:g}. "
            f"Set {name} in its options for another of the scanned values."
            for name, value in self._held().items()
        ]
        for part in self.parts(info):
            with concerning(f"scan point {part.label}"):
                notices += part.recipe.check(info)
        return list(dict.fromkeys(notices))

    def cost(self, info: DataInfo, events: int) -> Cost:
        costs = [booking.cost(info, events) for booking in self._bookings]
        seconds = max(cost.seconds for cost in costs) + self.validation_fraction * sum(cost.seconds for cost in costs)
        return Cost(seconds, max(cost.megabytes for cost in costs) * len(costs) ** 0.5)

    def is_cuts(self) -> bool:
        return any(booking.is_cuts() for booking in self._bookings)

    def plot_families(self) -> tuple[str, ...]:
        return (*dict.fromkeys(family for booking in self._bookings for family in booking.plot_families()), "scan")

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        validation, name = sample.hold_out(self.validation_fraction)[1], score_name(info)
        if not (np.bincount(validation.class_id, validation.weight) > 0).all():
            raise DataError(
                "the scan's validation part has a class with no positive weight. Raise validation_fraction."
            )
        scores, measures = [], []
        for part in parts:
            response = part.model.respond(validation)
            usable = np.isfinite(response).all()
            scores.append(score(info, response, validation) if usable else np.nan)
            measures.append(part.model.method.scan_measures(validation, response) if usable else {})
        eligible = np.where([point | self._held() == point for point in self.points], scores, np.nan)
        if np.isnan(eligible).all():
            raise TrainingError("every scan point gives NaN or infinity on the validation part. Change the options.")
        best = int(np.nanargmin(eligible) if info.analysis == REGRESSION else np.nanargmax(eligible))
        measured = {key: [own.get(key, np.nan) for own in measures] for own in measures for key in own}
        winner = self.points[best]
        log.info("best of %d points: %s, %s %.4f", len(parts), as_string(winner), name, scores[best], extra=ON_SCREEN)
        trained = self._bookings[best].train(info, sample)
        rows = [
            point
            | {f"validation {name}": scores[index]}
            | {f"validation {key}": values[index] for key, values in measured.items()}
            | {"train seconds": parts[index].seconds, "best": index == best}
            for index, point in enumerate(self.points)
        ]
        plotted = {
            "measure": name,
            "points": [as_string(point) for point in self.points],
            "scores": scores,
            "best": best,
            "measures": measured,
        }
        return replace(
            trained,
            seconds=trained.seconds + sum(part.seconds for part in parts),
            diagnostics=trained.diagnostics | {"scan": plotted},
            tables={"Scan": rows},
            summary={"scan_winner": winner, f"validation_{name}": scores[best]},
        )

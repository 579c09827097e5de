"""One classifier's best cut and signal regions, with the yield of each process."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.processes import Process
from tmvalib.errors import quoted
from tmvalib.results.evaluation.inputs import process_rows
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sensitivity.cuts import CutTable
from tmvalib.results.evaluation.sensitivity.expected import Expected
from tmvalib.results.evaluation.sensitivity.merit import ASIMOV, Goal, Merit
from tmvalib.results.evaluation.sensitivity.regions import QUOTING, best_edges, quote
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.tally import by_class

Results = tuple[dict[str, Any], dict[str, Any]]  # the numbers for tables, and those for plots


@dataclass(frozen=True)
class Study:
    goal: Goal
    events: Expected
    processes: list[Process]

    @cached_property
    def merit(self) -> Merit:
        signal, background = map(float, self.events.yields)
        return Merit(self.goal.figure_of_merit, signal, background, self.goal.background_uncertainty)

    def of_response(self, response: Array) -> Results:
        events, least = self.events, self.goal.min_background_events
        tallies = by_class(response, events.weight, events.class_id, 2)
        table = CutTable.of_response(events, response, Curve.of(*tallies).cut).thinned(least)
        best = table.best_cut(self.merit, least)._asdict()
        numbers = self._numbers(best, response > np.float64(best["cut"]), "response")
        sketches = [Sketch.of(tally) for tally in tallies]
        drawing: dict[str, Any] = {"table": table, "merit": self.merit, "response": sketches}
        if self.goal.by_process:
            drawing["processes"] = process_rows(self.processes)
            drawing["by_process"] = [
                sketch.by_process(response[rows], events.weight[rows], events.process[rows])
                for sketch, rows in zip(sketches, (events.class_id == 0, events.class_id == 1), strict=True)
            ]
        if asked := self.goal.signal_regions:
            regions = numbers["signal_regions"] = self._regions(table, response)
            if len(regions["regions"]) < asked:
                numbers["warnings"].append(
                    f"only {len(regions['regions'])} of the {asked} signal regions gain anything with min_background_"
                    f"events={least:g} in each half of the events. Add background events, or ask for fewer regions."
                )
        return numbers, drawing

    def of_selections(self, asked: Array, passes: Callable[[float], Array]) -> Results:
        """For Cuts. `passes(efficiency)` tells which events its selection for that signal efficiency keeps."""
        table = CutTable.of_selections(self.events, asked, map(passes, asked))
        best = table.best_cut(self.merit, self.goal.min_background_events)._asdict()
        numbers = self._numbers(best, passes(best["cut"]) > 0, "signal_efficiency")
        if self.goal.signal_regions:
            numbers["warnings"].append("signal_regions does not apply to Cuts, which has no response to put in bins.")
        return numbers, {"table": table, "merit": self.merit}

    def _numbers(self, best: dict[str, Any], kept: Array, cut_on: str) -> dict[str, Any]:
        before, after = (self._yields(rows, self.events.weight) for rows in (slice(None), kept))
        return {
            "goal": asdict(self.goal),
            "expected_yields": {"signal": self.merit.signal_yield, "background": self.merit.background_yield},
            "process_yields": before,
            "cut_on": cut_on,
            "best_cut": best | {"yields": after},
            "warnings": list(self._warnings(best, before, after)),
        }

    def _regions(self, table: CutTable, response: Array) -> dict[str, Any]:
        merit = self.merit._replace(figure=ASIMOV)
        found = quote(table, merit, best_edges(table, merit, self.goal.min_background_events, self.goal.signal_regions))
        place = np.searchsorted([region["low"] for region in found["regions"]], response)
        place[self.events.half != QUOTING] = -1
        for number, region in enumerate(found["regions"], 1):
            region["yields"] = self._yields(place == number, self.events.weight_in_half)
        return found | {"yields_below": self._yields(place == 0, self.events.weight_in_half)}

    def _yields(self, rows: Array | slice, weight: Array) -> dict[str, dict[str, float]]:
        """Per process, the sum of weights and the root of the sum of their squares."""
        process, weight = self.events.process[rows].astype(np.intp), weight[rows]
        sums, squares = (np.bincount(process, terms, len(self.processes)) for terms in (weight, weight**2))
        return {
            each.name: {"events": float(sums[k]), "uncertainty": float(np.sqrt(squares[k]))}
            for k, each in enumerate(self.processes)
        }

    def _warnings(self, best: dict[str, Any], before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
        goal = self.goal
        if best["limited"]:
            yield (
                f"the limit min_background_events={goal.min_background_events:g} binds: a tighter cut may be better, "
                "but keeps too few effective background events to tell. Add background events."
            )
        if goal.background_uncertainty and goal.figure_of_merit != ASIMOV and not goal.signal_regions:
            yield "background_uncertainty has no effect without figure_of_merit: asimov or signal_regions."
        for process in self.processes if goal.by_process else ():
            name, whole = quoted(process.name), before[process.name]
            one_event = whole["uncertainty"] ** 2 / whole["events"] if whole["events"] > 0 else 0
            gone = process.class_name != "Signal" and not after[process.name]["uncertainty"]
            if process.selected.squares and not whole["uncertainty"]:
                yield f"process {name} has no test events, so the yields lack it. Check its `use`, and the split."
            elif gone and one_event > best["background"]:
                yield (
                    f"no event of process {name} passes the best cut, but a single one would more than double the "
                    "background. The significance may be far too high: add events of that process."
                )

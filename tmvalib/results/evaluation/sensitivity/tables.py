"""The tables of the best cuts, the signal regions and their yields."""

from collections.abc import Iterator
from typing import Any

from tmvalib.results.evaluation.performance import Summary, ranked_methods
from tmvalib.results.evaluation.sensitivity.merit import FIGURE_TITLES, Goal
from tmvalib.results.evaluation.table import EXACT, Cell, Measured, Table


def with_best_cut(summary: Summary) -> list[tuple[str, dict[str, Any]]]:
    return [(name, entry) for name, entry in ranked_methods(summary) if "best_cut" in entry]


def best_cut_table(summary: Summary) -> Table:
    """The report's best_cut.js fills the same columns."""
    methods, expected, goal = with_best_cut(summary), summary["expected_yields"], Goal(**summary["goal"])
    rows: list[list[Cell]] = [
        [
            *(name, best["cut"], Measured.of(best, "significance"), Measured.of(best, "held_out_significance")),
            *(best[key] for key in ("signal_efficiency", "background_efficiency", "signal", "background")),
            *(best["effective_background_events"], "binds" if best["limited"] else "-"),
        ]
        for name, best in ((name, entry["best_cut"]) for name, entry in methods)
    ]
    title = f"Best cut for {expected['signal']:g} signal and {expected['background']:g} background events"
    note = (
        "Keep the events whose response is above the cut. Quote the held-out figure: chance has not favoured it.\n"
        f"Limit: a cut must keep {goal.min_background_events:g} effective background events (Eff. B)."
    )
    if any(entry["cut_on"] != "response" for _, entry in methods):
        note += " For Cuts, the cut is the signal efficiency to ask for."
    header = ["Method", "Cut", FIGURE_TITLES[goal.figure_of_merit], "Held out", "Signal eff.", "Bkg. eff.", "S", "B"]
    return Table("best_cut", title, [*header, "Eff. B", "Limit"], rows, note, [None, EXACT, *[None] * 8])


def sensitivity_tables(summary: Summary) -> Iterator[Table]:
    """The methods' combined significances, and then each one's regions and yields."""
    methods, goal = with_best_cut(summary), Goal(**summary["goal"])
    binned = {name: entry["signal_regions"] for name, entry in methods if "signal_regions" in entry}
    if binned:
        rows: list[list[Cell]] = [
            [name, len(found["regions"]), Measured.of(found, "significance")] for name, found in binned.items()
        ]
        note = (
            "One half of the events chose the regions; their figures come from the other half, scaled to the whole.\n"
            f"A region keeps {goal.min_background_events:g} effective background events in each half, so a single "
            "cut can be tighter.\n"
            f"Background uncertainty: {goal.background_uncertainty:.3g} of each region's, independently."
        )
        yield Table("signal_regions", "Signal regions, combined", ["Method", "Regions", "Asimov Z"], rows, note)
    for name, entry in methods if goal.by_process else ():
        columns = {"All": entry["process_yields"], "Best cut": entry["best_cut"]["yields"]}
        if regions := binned.get(name, {}).get("regions"):
            yield _regions_table(name, regions)
            columns["Below"] = binned[name]["yields_below"]
            columns |= {f"Region {number}": region["yields"] for number, region in enumerate(regions, 1)}
        rows = [[process, *(_events(each[process]) for each in columns.values())] for process in columns["All"]]
        note = f"From the {entry['sensitivity_from']} responses, with the uncertainties of their statistics."
        yield Table(f"{name}/yields", f"{name}: expected events", ["Process", *columns], rows, note)


def _regions_table(name: str, regions: list[dict[str, Any]]) -> Table:
    keys = ("low", "high", "signal", "background", "effective_background_events")
    rows = [
        [number, *(region[key] for key in keys), Measured.of(region, "significance")]
        for number, region in enumerate(regions, 1)
    ]
    header = ["Region", "Response above", "Up to", "S", "B", "Eff. B", "Asimov Z"]
    return Table(f"{name}/regions", f"{name}: signal regions", header, rows, "", [None, EXACT, EXACT, *[None] * 4])


def _events(numbers: dict[str, float]) -> Measured:
    return Measured(numbers["events"], numbers["uncertainty"])

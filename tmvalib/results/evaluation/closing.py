"""The one table that a run ends with."""

from tmvalib.results.evaluation.sensitivity.merit import FIGURE_TITLES
from tmvalib.results.evaluation.table import EXACT, Cell, Measured, Table
from tmvalib.results.evaluation.tables import Summary, ranked_methods, ranking_table


def closing_table(summary: Summary) -> Table:
    """The ranking within a terminal's width. A classifier's sensitivity stands in for the paired difference."""
    ranking = ranking_table(summary)
    if "goal" not in summary:
        return ranking if "skipped" in summary else ranking.with_columns(range(1, 6))
    table = ranking.with_columns([0, *range(2, len(ranking.header))] if "skipped" in summary else [1, 2, 4, 5])
    entries, goal = [entry for _, entry in ranked_methods(summary)], summary["goal"]
    columns: dict[str, list[Cell]] = {}
    if goal["signal_regions"]:
        found = [entry.get("signal_regions") for entry in entries]
        columns["Asimov Z of the regions"] = [each and Measured.of(each, "significance") for each in found]
    else:
        found = [entry.get("best_cut") for entry in entries]
        columns["Best cut"] = [each and each["cut"] for each in found]
        held_out = [each and Measured.of(each, "held_out_significance") for each in found]
        columns[FIGURE_TITLES[goal["figure_of_merit"]]] = held_out
    note = "For {signal:g} signal and {background:g} background events; held out.".format(**summary["expected_yields"])
    rows = [[*row, *cells] for row, *cells in zip(table.rows, *columns.values(), strict=True)]
    decimals = [*table.column_decimals(), *(EXACT if heading == "Best cut" else None for heading in columns)]
    return Table(table.stem, table.title, [*table.header, *columns], rows, note, decimals)

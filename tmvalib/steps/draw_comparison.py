"""Plot all methods side by side."""

from typing import Any

from tmvalib.base.files.atomic import read_json
from tmvalib.data.info import DataInfo
from tmvalib.results.evaluation.paths import DRAWING, ResultPaths
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.evaluation.summary import load_curves
from tmvalib.results.layout import Layout
from tmvalib.results.plots.comparison import FAMILIES, Compared
from tmvalib.results.plots.folder import write_plots
from tmvalib.results.plots.settings import PlotSettings


def run(layout: Layout, families: list[str], settings: dict[str, Any]) -> None:
    paths, summary, chosen = ResultPaths(layout), read_json(layout.summary), PlotSettings.from_json(settings)
    figures = []
    if "skipped" not in summary:
        info = DataInfo.from_json(read_numbers(paths.tested(summary["ranking"][0]) / DRAWING)["info"])
        compared = Compared(info, summary, {name: load_curves(paths, name) for name in summary["ranking"]}, chosen)
        figures = [FAMILIES[family](compared) for family in families]
    write_plots(paths.comparison_plots, figures, chosen)

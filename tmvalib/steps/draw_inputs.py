"""Plot the input variables under one transformation."""

from typing import Any

from tmvalib.data.info import DataInfo
from tmvalib.results.evaluation.paths import DRAWING, ResultPaths
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.layout import Layout
from tmvalib.results.plots.folder import write_plots
from tmvalib.results.plots.inputs import FAMILIES, Inputs
from tmvalib.results.plots.settings import PlotSettings


def run(layout: Layout, transformation: str, families: list[str], settings: dict[str, Any]) -> None:
    paths = ResultPaths(layout)
    drawing = read_numbers(paths.inputs(transformation) / DRAWING)
    inputs = Inputs(DataInfo.from_json(drawing["info"]), drawing, PlotSettings.from_json(settings))
    figures = [FAMILIES[family](inputs) for family in families]
    write_plots(paths.input_plots(transformation), figures, inputs.settings)

"""Plot the input variables under one transformation."""

from typing import Any

from tmvalib.data.info import DataInfo
from tmvalib.evaluation.paths import DRAWING, ResultPaths
from tmvalib.evaluation.store import read_numbers
from tmvalib.layout import Layout
from tmvalib.plots.folder import write_plots
from tmvalib.plots.inputs import FAMILIES, Inputs
from tmvalib.plots.settings import PlotSettings


def run(layout: Layout, transformation: str, families: list[str], settings: dict[str, Any]) -> None:
    paths = ResultPaths(layout)
    drawing = read_numbers(paths.inputs(transformation) / DRAWING)
    inputs = Inputs(DataInfo.from_json(drawing["info"]), drawing, PlotSettings.from_json(settings))
    figures = [FAMILIES[family](inputs) for family in families]
    write_plots(paths.input_plots(transformation), figures, inputs.settings)

"""Plot one method's responses and its training. One job draws all its families, as importing matplotlib is dear."""

from collections.abc import Callable
from typing import Any

from tmvalib.base.files.atomic import read_json
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.layout import Layout
from tmvalib.results.plots import multiclass, responses
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.deviations import deviations
from tmvalib.results.plots.folder import Figures, write_plots
from tmvalib.results.plots.methods import drawer
from tmvalib.results.plots.paracoor import paracoor
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.tested import Tested

_OF_RESPONSES: dict[str, dict[str, Callable[[Tested], Figures]]] = {
    CLASSIFICATION: {
        "mvas": responses.mvas,
        "mvaeffs": responses.mvaeffs,
        "paracoor": paracoor,
        "sculpting": responses.sculpting,
    },
    REGRESSION: {"deviations": deviations},
    MULTICLASS: {
        "mvas": multiclass.mvas,
        "efficiencies": multiclass.efficiencies,
        "confusion": multiclass.confusion,
        "paracoor": paracoor,
    },
}


def run(layout: Layout, method: str, yields: list[float], families: list[str], settings: dict[str, Any]) -> None:
    paths = ResultPaths(layout)
    drawing, diagnostics = (
        read_numbers(paths.tested(method) / DRAWING),
        read_json(layout.training_record(method))["diagnostics"],
    )
    info = DataInfo.from_json(drawing["info"])
    context = PlotContext(method, info, PlotSettings.from_json(settings), layout.weights(method))
    tested = Tested(context, read_json(paths.tested(method) / SCORES), drawing, yields)
    of_responses = {} if "skipped" in tested.scores else _OF_RESPONSES[info.analysis]
    figures = [of_responses[family](tested) for family in families if family in of_responses]
    figures += [drawer(family)(diagnostics[family], context) for family in families if family in diagnostics]
    write_plots(paths.method_plots(method), figures, context.settings)

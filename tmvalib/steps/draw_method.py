"""Plot one method's responses and its training. One job draws all its families, as importing matplotlib is dear."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tmvalib.base.files.atomic import read_json
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, REWEIGHTING, DataInfo
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.layout import Layout
from tmvalib.results.plots import multiclass, responses, reweighting
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.cuts import mvaeffs
from tmvalib.results.plots.deviations import deviations
from tmvalib.results.plots.folder import Figures, write_plots
from tmvalib.results.plots.methods import drawer
from tmvalib.results.plots.paracoor import paracoor
from tmvalib.results.plots.sculpting import flatness, sculpting
from tmvalib.results.plots.sensitivity import sensitivity
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.tested import Tested

_OF_RESPONSES: dict[str, dict[str, Callable[[Tested], Figures]]] = {
    CLASSIFICATION: {
        "mvas": responses.mvas,
        "paracoor": paracoor,
        "sculpting": sculpting,
        "flatness": flatness,
    },
    REGRESSION: {"deviations": deviations},
    REWEIGHTING: {"closure": reweighting.closure, "factors": reweighting.factors},
    MULTICLASS: {
        "mvas": multiclass.mvas,
        "efficiencies": multiclass.efficiencies,
        "confusion": multiclass.confusion,
        "paracoor": paracoor,
    },
}
_OF_SENSITIVITY = {"mvaeffs": mvaeffs, "sensitivity": sensitivity}  # out-of-fold responses need no test sample


def run(layout: Layout, method: str, families: list[str], settings: dict[str, Any]) -> None:
    paths = ResultPaths(layout)
    drawing, record = read_numbers(paths.tested(method) / DRAWING), read_json(layout.training_record(method))
    info = DataInfo.from_json(drawing["info"])
    context = PlotContext(method, info, PlotSettings.from_json(settings), layout.weights(method))
    tested = Tested(context, read_json(paths.tested(method) / SCORES), drawing)
    of_responses = {} if "skipped" in tested.scores else _OF_RESPONSES[info.analysis]
    if info.analysis == CLASSIFICATION and (found := read_json(paths.sensitivity(method) / SCORES)):
        tested = replace(tested, sensitivity=found | {"drawing": read_numbers(paths.sensitivity(method) / DRAWING)})
        of_responses = of_responses | _OF_SENSITIVITY
    figures = [of_responses[family](tested) for family in families if family in of_responses]
    diagnostics, used = record["diagnostics"], record.get("summary", {}).get("selected_variables", info.labels)
    trained = replace(context, info=replace(info, variables=tuple(v for v in info.variables if v.label in used)))
    figures += [drawer(family)(diagnostics[family], trained) for family in families if family in diagnostics]
    write_plots(paths.method_plots(method), figures, context.settings)

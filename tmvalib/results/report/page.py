"""Gather what the report shows, and fill its template."""

import base64
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import plain, read_json
from tmvalib.data.info import MULTICLASS, REGRESSION, REWEIGHTING
from tmvalib.results.evaluation import tables
from tmvalib.results.evaluation.paths import DRAWING, REGIONS_FILE, ResultPaths
from tmvalib.results.evaluation.sensitivity.cuts import CutTable
from tmvalib.results.evaluation.sensitivity.merit import FIGURE_TITLES
from tmvalib.results.evaluation.sensitivity.tables import best_cut_table, sensitivity_tables, with_best_cut
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.evaluation.summary import load_curves
from tmvalib.results.evaluation.table import Table
from tmvalib.results.plots.folder import read_index
from tmvalib.training.weight_file.fidelity import verdict
from tmvalib.version import __version__

_PIXELS_PER_INCH = 72


def render(paths: ResultPaths, plot_folders: list[Path]) -> str:
    summary = read_json(paths.layout.summary)
    plots = {folder: _plots(folder, paths.layout.folder) for folder in plot_folders}
    inputs = paths.input_plots("")
    binned = [name for name in summary["ranking"] if (paths.sensitivity(name) / REGIONS_FILE).exists()]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(_shipped("report.html")).render(
        summary=summary,
        version=__version__,
        style=_shipped("report.css"),
        scripts={"roc": _shipped("report.js"), "best_cut": _shipped("best_cut.js")},
        ranking=tables.ranking_table(summary),
        cut_flow=list(tables.cut_flow_tables(summary)),
        performance=[
            each for each in (*tables.performance_tables(summary), *tables.agreement_tables(summary)) if each.rows
        ],
        best_cut=best_cut_table(summary) if "goal" in summary else None,
        sensitivity=list(sensitivity_tables(summary)) if "goal" in summary else [],
        sensitivity_plots=[plot for found in plots.values() for plot in found if _is_of_sensitivity(plot)],
        regions_files={name: _link(paths.sensitivity(name) / REGIONS_FILE, paths.layout.folder) for name in binned},
        figures_of_merit=FIGURE_TITLES,
        cuts=_cut_data(paths, summary),
        input_tables=list(tables.input_tables(summary)),
        input_plots={folder.name: found for folder, found in plots.items() if folder.parent == inputs},
        comparison_plots=plots.get(paths.comparison_plots, []),
        methods=[_method(paths, summary, name, plots.get(paths.method_plots(name), [])) for name in summary["ranking"]],
        roc=_roc_data(paths, summary),
    )


def _shipped(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _link(file: Path, report_folder: Path) -> str:
    return quote(file.relative_to(report_folder).as_posix())


def _is_of_sensitivity(plot: dict[str, Any]) -> bool:
    """Those stand in a section of their own, and not with their method."""
    return bool(plot["name"].startswith("sensitivity_"))


def _plots(folder: Path, report_folder: Path) -> list[dict[str, Any]]:
    plots = []
    for plot in read_index(folder):
        preview = folder / plot["preview"]
        width, height = (round(_PIXELS_PER_INCH * inches) for inches in plot["inches"])
        links = {file: _link(folder / file, report_folder) for file in plot["files"]}
        source = "data:image/webp;base64," + base64.b64encode(preview.read_bytes()).decode()
        plots.append({"name": preview.stem, "source": source, "width": width, "height": height, "links": links})
    return plots


def _method(paths: ResultPaths, summary: dict[str, Any], name: str, plots: list[dict[str, Any]]) -> dict[str, Any]:
    record = read_json(paths.layout.training_record(name))
    options = [[option, _option_text(value)] for option, value in record["options"].items()]
    return {
        "name": name,
        "entry": summary["methods"][name],
        "description": record["description"],
        "changed": ":".join(f"{option}={_option_text(value)}" for option, value in record["changed"].items()),
        "options": Table("options", "All options, as resolved", ["Option", "Value"], options),
        "tables": list(tables.method_tables(summary, name, record)),
        "plots": [plot for plot in plots if not _is_of_sensitivity(plot)],
        "in_tmva": verdict(record["tmva_caveats"]) if "tmva_caveats" in record else [],
    }


def _option_text(value: Any) -> str:
    return "(not given)" if value is None else str(value)


def _roc_data(paths: ResultPaths, summary: dict[str, Any]) -> dict[str, Any] | None:
    """What report.js draws."""
    if "skipped" in summary or summary["analysis"] in (REGRESSION, REWEIGHTING):
        return None
    methods = []
    for name, entry in tables.ranked_methods(summary):
        figures = entry["test"]["against_rest"].values() if summary["analysis"] == MULTICLASS else [entry]
        curves = [
            {
                "area": figure["roc_area"],
                "signal": _rounded(curve.signal, 5),
                "background": _rounded(curve.background, 5),
            }
            for figure, curve in zip(figures, load_curves(paths, name), strict=True)
        ]
        methods.append({"name": name, "curves": curves})
    data: dict[str, Any] = plain({"methods": methods})
    return data


def _cut_data(paths: ResultPaths, summary: dict[str, Any]) -> dict[str, Any] | None:
    """What best_cut.js searches."""
    if "goal" not in summary:
        return None
    least, methods = summary["goal"]["min_background_events"], []
    for name, _ in with_best_cut(summary):
        table = CutTable(*read_numbers(paths.sensitivity(name) / DRAWING)["table"])
        table = table.take(table.contenders(least))
        columns = {"cut": table.cut, "efficiency": table.efficiency, "square": table.square}
        allowed = [table.allowed(sample, least).astype(int) for sample in range(3)]
        methods.append({key: _rounded(values, 9) for key, values in columns.items()} | {"allowed": allowed})
    data: dict[str, Any] = plain({"least": least, "methods": methods})
    return data


def _rounded(values: Array, digits: int) -> Array:
    return np.reshape([float(f"{value:.{digits}g}") for value in values.ravel().tolist()], values.shape)

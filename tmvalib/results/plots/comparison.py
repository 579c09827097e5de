"""All methods side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.data.info import MULTICLASS, REGRESSION, DataInfo
from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.evaluation.paths import PARTS
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import shared_legend
from tmvalib.results.plots.matrix import matrix_figure
from tmvalib.results.plots.roc import FORMS, corner_inset, draw_curve, label_axes
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.style import (
    BACKGROUND,
    DIVERGING,
    PALETTE,
    SIGNAL,
    colour,
    new_figure,
    plain_text,
    safe_text,
    variable_name,
)

_DASHES = ("-", "--", ":", "-.")
_MOST_IMPORTANT = 30  # variables


@dataclass(frozen=True)
class Compared:
    info: DataInfo
    summary: dict[str, Any]
    curves: dict[str, list[Curve]]  # per method: its ROC curve, or one per class against the rest
    settings: PlotSettings

    @property
    def entries(self) -> list[dict[str, Any]]:
        return [self.summary["methods"][name] for name in self.summary["ranking"]]

    @property
    def names(self) -> list[str]:
        return [plain_text(name, 24) for name in self.summary["ranking"]]


def efficiencies(compared: Compared) -> Figures:
    if compared.info.analysis != MULTICLASS:
        areas = [entry["roc_area"] for entry in compared.entries]
        for form in FORMS:
            yield f"efficiencies_{form}", _roc_figure(compared, "ROC curves", "Signal", 0, areas, form)
        return
    for k, name in enumerate(compared.info.classes):
        areas = [entry["test"]["against_rest"][name]["roc_area"] for entry in compared.entries]
        shown = plain_text(name, 24)
        yield f"efficiencies_{name}", _roc_figure(compared, f"{shown} against the rest", shown, k, areas, "rejection")


def _roc_figure(compared: Compared, title: str, signal: str, index: int, areas: list[float], form: str) -> Figure:
    named = min(compared.settings.max_curves, len(areas))
    columns = 1 + named // 21
    legend_room = columns * (1.7 + 0.095 * max(9, *map(len, compared.names[:named])))
    figure, axes = new_figure(f"{title} (test sample)", (6.4 + legend_room, 5.6), right=legend_room)
    order = np.argsort(np.negative(areas), kind="stable")
    curves = [compared.curves[compared.summary["ranking"][method]][index] for method in order]
    inset = corner_inset(axes, curves) if form == "rejection" else None
    for place, (method, curve) in enumerate(zip(order, curves, strict=True)):
        style: dict[str, Any] = {"color": "#c4c8cf", "linewidth": 0.9, "zorder": 1.9}
        if place < named:
            style = {"color": colour(place), "linestyle": _DASHES[place // len(PALETTE)], "zorder": 2.4 - place / 100}
            style["label"] = f"{compared.names[method]} ({areas[method]:.4f})"
        elif place == named:
            style["label"] = f"{len(areas) - named} more"
        draw_curve(axes, curve, form, compared.settings.roc_points, **style)
        if inset:
            draw_curve(inset, curve, form, compared.settings.roc_points, inset.get_xlim()[0], **style)
    label_axes(axes, form, signal)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title="Method (ROC area)", ncols=columns, labelspacing=0.35)
    return figure


def _by_method(compared: Compared, title: str) -> tuple[Figure, Axes]:
    """Axes with a row per method, the best on top."""
    count, left = len(compared.names), 0.35 + 0.095 * max(map(len, compared.names))
    figure, axes = new_figure(title, (6.2 + left, max(3.4, 1.5 + 0.24 * count)), left=left, top=0.8)
    axes.set_yticks(range(count), compared.names)
    axes.set_ylim(count - 0.4, -0.6)
    axes.grid()
    return figure, axes


def ranking(compared: Compared) -> Figures:
    score, entries = compared.summary["score"], compared.entries
    figure, axes = _by_method(compared, "Ranking of the methods")
    values, errors = (np.array([entry[key] for entry in entries], float) for key in (score, f"{score}_uncertainty"))
    rows, training = range(len(entries)), [entry["training"][score] for entry in entries]
    axes.plot(training, rows, "D", color=BACKGROUND, fillstyle="none", markersize=6, label="Training")
    axes.errorbar(values, rows, xerr=errors, fmt="o", color=SIGNAL, label="Test, with its bootstrap uncertainty")
    axes.set_xlabel(SCORE_TITLES[score] + _unit(compared.info, 0))
    shared_legend(figure, *axes.get_legend_handles_labels())
    yield "ranking", figure


def regression_averagedevs(compared: Compared) -> Figures:
    rows = np.arange(len(compared.names))
    for index, target in enumerate(compared.info.targets):
        figure, axes = _by_method(compared, f"Average deviation from {variable_name(target)}")
        for part, ink, shift in zip(PARTS, (SIGNAL, BACKGROUND), (-0.1, 0.1), strict=True):
            figures = [entry[part]["targets"][target.label] for entry in compared.entries]
            for key, suffix, fill in (("rms", "", "full"), ("truncated_rms", ", truncated", "none")):
                values = np.array([figure[key] for figure in figures], float)
                axes.plot(values, rows + shift, "o", color=ink, fillstyle=fill, label=part.capitalize() + suffix)
        axes.set_xlabel("RMS of response \u2212 target" + _unit(compared.info, index))
        axes.set_xlim(left=0)
        shared_legend(figure, *axes.get_legend_handles_labels())
        yield f"regression_averagedevs_{target.label}", figure


def importance(compared: Compared) -> Figures:
    if "permutation_importance" not in compared.entries[0]:
        return
    losses = np.array([list(entry["permutation_importance"].values()) for entry in compared.entries], float).clip(0)
    totals = losses.sum(axis=1, keepdims=True)
    shares = 100 * losses / np.where(totals > 0, totals, np.nan)
    shown = np.argsort(-np.nansum(shares, axis=0), kind="stable")[:_MOST_IMPORTANT]
    variables = [variable_name(compared.info.variables[index], 26) for index in shown]
    title, scale = "Permutation importance (test sample)", "Share of the method's losses [%]"
    limits = (0, float(np.nan_to_num(shares).max()) or 100)
    yield "importance", matrix_figure(title, shares[:, shown], compared.names, variables, scale, limits, "Blues")[0]


def methodcorrelations(compared: Compared) -> Figures:
    if len(compared.names) > 1:
        for name, matrix in compared.summary["between_methods"]["correlation"].items():
            title, percent = f"Correlation of the responses: {plain_text(name, 24)}", 100 * np.array(matrix, float)
            lowest = min(90, 10 * np.floor(np.nanmin(percent, initial=100) / 10))
            limits, colours = ((lowest, 100), "Reds") if lowest >= 0 else ((-100, 100), DIVERGING)
            scale = "Linear correlation [%]"
            figure, _ = matrix_figure(title, percent, compared.names, compared.names, scale, limits, colours)
            yield f"methodcorrelations_{name}", figure


def _unit(info: DataInfo, target: int) -> str:
    unit = info.targets[target].unit if info.analysis == REGRESSION else ""
    return f" [{safe_text(unit, 16)}]" if unit else ""


FAMILIES = {
    "efficiencies": efficiencies,
    "ranking": ranking,
    "regression_averagedevs": regression_averagedevs,
    "importance": importance,
    "methodcorrelations": methodcorrelations,
}

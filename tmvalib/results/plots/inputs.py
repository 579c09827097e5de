"""The input variables of the training sample, under one transformation."""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from matplotlib.ticker import MaxNLocator

from tmvalib.base.arrays import Array
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.results.evaluation.settings import NO_TRANSFORMATION
from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.evaluation.table import show
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import draw_distributions, fit_height, label_panel, shared_legend
from tmvalib.results.plots.matrix import matrix_figure
from tmvalib.results.plots.scatter import draw_scatter
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.stack import Stack, process_contents
from tmvalib.results.plots.style import (
    GREY,
    axis_label,
    blank_figure,
    colour,
    pages,
    panel_grid,
    pin_labels,
    plain_text,
    variable_name,
)


@dataclass(frozen=True)
class Inputs:
    info: DataInfo
    drawing: dict[str, Any]
    settings: PlotSettings

    @property
    def columns(self) -> list[Variable]:
        """The variables and then the targets. Transformed ones have lost their units and their steps."""
        columns = [
            *self.info.variables,
            *(replace(t, title=f"{t.title or t.label} (target)") for t in self.info.targets),
        ]
        changed = self.drawing["changed"]
        return [replace(column, unit="", type="F") if changed[i] else column for i, column in enumerate(columns)]

    def sketches(self, column: int) -> list[Sketch]:
        return [Sketch(*sketch) for sketch in self.drawing["sketches"][column]]

    def edges(self, column: int, bins: int) -> Array:
        return common_edges(self.sketches(column), bins, self.settings.times_rms, self.columns[column].is_integer)

    def title(self, subject: str, class_name: str = "") -> str:
        whose = f": {plain_text(class_name, 24)}" if class_name and len(self.info.classes) > 1 else ""
        chain = "" if self.drawing["chain"] == NO_TRANSFORMATION else f" after {plain_text(self.drawing['chain'], 40)}"
        return f"{subject}{chain}{whose} (training sample)"


def variables(inputs: Inputs) -> Figures:
    columns, classes = inputs.columns, [plain_text(name, 24) for name in inputs.info.classes]
    for stem, shown in pages("variables", len(columns)):
        figure, panels = panel_grid(inputs.title("Input variables"), len(shown), top=0.85)
        for axes, column in zip(panels, shown, strict=True):
            edges = inputs.edges(column, inputs.settings.bins_1d)
            fit_height(axes, draw_distributions(axes, inputs.sketches(column), edges, classes))
            label_panel(axes, columns[column])
        if len(classes) > 1:
            shared_legend(figure, *panels[0].get_legend_handles_labels())
        yield stem, figure
    if "processes" in inputs.drawing:
        yield from _by_process(inputs)


def _by_process(inputs: Inputs) -> Figures:
    stack = Stack(inputs.drawing["processes"], inputs.info.analysis == CLASSIFICATION)
    scale = stack.signal_scale()
    labels = [
        name
        + (f" \u00d7 {scale:g}" if stack.is_signal(k) and scale != 1 else "")
        + f" (yield {show(row['yield'])}; {row['effective_events']:,.0f} effective)"
        for k, (name, row) in enumerate(zip(stack.names, stack.processes, strict=True))
    ]
    across = 2 if len(inputs.columns) in (1, 2, 4) else 3
    top = 0.62 + 0.23 * math.ceil(len(labels) / across)
    for stem, shown in pages("variables_by_process", len(inputs.columns)):
        figure, panels = panel_grid(inputs.title("Expected events by process"), len(shown), top=top)
        for axes, column in zip(panels, shown, strict=True):
            edges = inputs.edges(column, inputs.settings.bins_1d)
            contents = process_contents(inputs.sketches(column), inputs.drawing["by_process"][column], edges)
            stack.draw(axes, edges, contents, scale)
            axes.set_ylim(bottom=0)
            axes.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
            label_panel(axes, inputs.columns[column])
            pin_labels(axes, 0.62)
        anchor = (0.5, 1 - 0.33 / figure.get_figheight())
        figure.legend(stack.handles(), labels, loc="upper center", bbox_to_anchor=anchor, ncols=across, fontsize=10)
        yield stem, figure


def correlations(inputs: Inputs) -> Figures:
    names = [variable_name(column, 26) for column in inputs.columns]
    for name, matrix in zip(inputs.info.classes, inputs.drawing["correlation"], strict=True):
        title = inputs.title("Correlations", name)
        yield f"correlations_{name}", matrix_figure(title, 100 * matrix, names, names, "Linear correlation [%]")[0]


def correlationscatter(inputs: Inputs) -> Figures:
    """Per class, a triangle of all pairs among the best-ranked variables and the first targets."""
    columns, events, most = inputs.columns, inputs.drawing["events"], inputs.settings.max_pair_variables
    shown = sorted(inputs.drawing["best_first"][:most]) + list(range(len(inputs.info.variables), len(columns)))[:most]
    if len(shown) < 2:
        return
    edges = {column: inputs.edges(column, inputs.settings.bins_2d) for column in shown}
    side = len(shown) - 1
    inches = max(5.5, min(2.1 * side, 16)) + 1.3
    for k, name in enumerate(inputs.info.classes):
        figure = blank_figure(inputs.title("Pairs of inputs", name), (inches, inches))
        figure.subplots_adjust(1.05 / inches, 0.75 / inches, 1 - 0.25 / inches, 1 - 0.55 / inches, 0.06, 0.06)
        members = events["class_id"] == k
        values, weight, outside = events["columns"][members], events["weight"][members], 0.0
        for (across, x), (down, y) in combinations(enumerate(shown), 2):
            axes = figure.add_subplot(side, side, (down - 1) * side + across + 1)
            share = draw_scatter(axes, values[:, x], values[:, y], weight, (edges[x], edges[y]), colour(k))
            outside = max(outside, share)
            for axis, column, is_outer in ((axes.xaxis, x, down == side), (axes.yaxis, y, across == 0)):
                if is_outer:
                    axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="upper"))
                    axis.set_label_text(axis_label(columns[column], 20), fontsize=11)
                else:
                    axis.set_ticks([])
        notes = ["Points: mean of y in bins of x", f"Outside a panel: up to {outside:z.1%}"]
        if len(shown) < len(columns):
            notes.append(
                f"The {min(most, len(inputs.info.variables))} best-ranked of {len(inputs.info.variables)} variables"
            )
        figure.text(
            1 - 0.35 / inches, 1 - 0.65 / inches, "\n".join(notes), ha="right", va="top", fontsize=10, color=GREY
        )
        yield f"correlationscatter_{name}", figure


FAMILIES = {"variables": variables, "correlationscatter": correlationscatter, "correlations": correlations}

"""What a RuleFit model rests on: its leading terms, and where in the variables its importance lies."""

import textwrap
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tmvalib.base.arrays import Array
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import (
    BACKGROUND,
    GREY,
    SEQUENTIAL,
    SIGNAL,
    axis_label,
    colour,
    new_figure,
    pages,
    panel_grid,
    plain_text,
)

_TERMS_SHOWN = 15
_BINS = 200
_LABEL_WIDTH = 58  # characters per line
_NO_BREAK = "\N{NO-BREAK SPACE}"


class _Importance:
    """The terms' importances on a grid over each variable's range."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.edges = [
            np.linspace(*((low, high) if high > low else (low - 0.5, low + 0.5)), _BINS + 1)
            for low, high in data["ranges"]
        ]
        rules = [term for term in data["terms"] if "cuts" in term]
        self.of_rules = np.array([rule["importance"] for rule in rules])
        self.of_linear = np.zeros(len(self.edges))
        for term in data["terms"]:
            if "variable" in term:
                self.of_linear[term["variable"]] = term["importance"]
        self.low = np.full((len(self.edges), len(rules)), -np.inf)
        self.high = -self.low
        for index, rule in enumerate(rules):
            for variable, low, high in rule["cuts"]:
                self.low[variable, index] = -np.inf if low is None else low
                self.high[variable, index] = np.inf if high is None else high
        self.cuts_on = np.isfinite(self.low) | np.isfinite(self.high)

    def _passes(self, variable: int) -> Array:
        """(bins, rules)"""
        centres = (self.edges[variable][1:, np.newaxis] + self.edges[variable][:-1, np.newaxis]) / 2
        return np.asarray((centres > self.low[variable]) & (centres < self.high[variable]), float)

    def profile(self, variable: int) -> Array:
        """The summed importance of the rules that cut on the variable and accept each value."""
        return np.asarray(self._passes(variable) @ (self.of_rules * self.cuts_on[variable]))

    def plane(self, across: int, up: int) -> Array:
        """Likewise for the rules that cut on either variable, as (up, across)."""
        importance = self.of_rules * (self.cuts_on[across] | self.cuts_on[up])
        return np.asarray((self._passes(up) * importance) @ self._passes(across).T)


def _label_lines(text: str) -> list[str]:
    """At most two lines, broken between cuts."""
    unbroken = text.replace(" ", _NO_BREAK).replace(f"{_NO_BREAK}and{_NO_BREAK}", f" and{_NO_BREAK}")
    lines = textwrap.wrap(unbroken, _LABEL_WIDTH, max_lines=2, placeholder=" ...", break_on_hyphens=False)
    return [line.replace(_NO_BREAK, " ") for line in lines]


def _leading_terms(terms: list[dict[str, Any]], method: str) -> Figure:
    shown = terms[:_TERMS_SHOWN]
    labels = [_label_lines(term["text"]) for term in shown]
    left = 0.4 + 0.082 * max((len(line) for lines in labels for line in lines), default=10)
    title = f"{method}: the {len(shown)} most important of {len(terms)} terms"
    figure, axes = new_figure(title, (max(left + 4.6, 7.2), 1.9 + 0.38 * max(len(shown), 3)), left=left, top=0.85)
    colours = [SIGNAL if term["coefficient"] > 0 else BACKGROUND for term in shown]
    axes.barh(range(len(shown)), [term["importance"] for term in shown], color=colours, height=0.7)
    axes.set_yticks(range(len(shown)), ["\n".join(map(plain_text, lines)) for lines in labels], fontsize=10)
    axes.set(xlabel="Relative importance", xlim=(0, 1.03), ylim=(max(len(shown), 1) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    keys = [Patch(color=SIGNAL, label="Towards signal"), Patch(color=BACKGROUND, label="Towards background")]
    axes.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=2, columnspacing=1, handlelength=1)
    return figure


def _profiles(
    importance: _Importance, order: list[int], labels: list[str], method: str
) -> Iterator[tuple[str, Figure]]:
    totals = [importance.profile(variable) + importance.of_linear[variable] for variable in range(len(order))]
    top = max(total.max() for total in totals) or 1.0
    for stem, panels in pages("rulevis_variables", len(order)):
        figure, grid = panel_grid(f"{method}: importance along each variable", len(panels))
        for axes, variable in zip(grid, (order[panel] for panel in panels), strict=True):
            edges, linear = importance.edges[variable], importance.of_linear[variable]
            axes.stairs(totals[variable] / top, edges, baseline=linear / top, fill=True, color=colour(5), label="Rules")
            axes.stairs([linear / top], edges[[0, -1]], fill=True, color=GREY, label="Linear term")
            axes.set(xlabel=labels[variable], ylabel="Relative importance", xlim=edges[[0, -1]], ylim=(0, 1.2))
        grid[0].legend(loc="upper center", ncols=2, columnspacing=1, handlelength=1, borderaxespad=0.1)
        yield stem, figure


def _planes(importance: _Importance, order: list[int], labels: list[str], method: str) -> Iterator[tuple[str, Figure]]:
    pairs = list(combinations(order, 2))
    planes = [importance.plane(*pair) for pair in pairs]
    top = max((plane.max() for plane in planes), default=0)
    if not top:
        return
    for stem, panels in pages("rulevis_pairs", len(pairs)):
        figure, grid = panel_grid(f"{method}: importance of the rules in pairs of variables", len(panels))
        for axes, panel in zip(grid, panels, strict=True):
            across, up = pairs[panel]
            extent = (*importance.edges[across][[0, -1]], *importance.edges[up][[0, -1]])
            style: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
            image = axes.imshow(planes[panel] / top, SEQUENTIAL, vmin=0, vmax=1, extent=extent, **style)
            axes.set(xlabel=labels[across], ylabel=labels[up])
        width, margins = figure.get_figwidth(), figure.subplotpars
        figure.subplots_adjust(right=1 - 1.2 / width)
        bar = figure.add_axes((1 - 1.0 / width, margins.bottom, 0.2 / width, margins.top - margins.bottom))
        figure.colorbar(image, bar, label="Relative importance")
        yield stem, figure


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    method, importance = plain_text(context.method), _Importance(data)
    labels = [
        f"{plain_text(variable.label)} (transformed)" if data["transformed"] else axis_label(variable)
        for variable in context.info.variables
    ]
    order = np.argsort(np.negative(data["variable_importance"]), kind="stable").tolist()
    yield "rulevis_terms", _leading_terms(data["terms"], method)
    yield from _profiles(importance, order, labels, method)
    yield from _planes(importance, order[: context.settings.max_pair_variables], labels, method)

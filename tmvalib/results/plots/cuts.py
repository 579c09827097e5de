"""What a cut on a classifier's response keeps, against the cut."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sensitivity.cuts import CutTable
from tmvalib.results.evaluation.sensitivity.expected import WHOLE
from tmvalib.results.evaluation.sensitivity.merit import FIGURE_TITLES, Merit
from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.evaluation.table import EXACT, Measured, show
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.style import BACKGROUND, GREY, SIGNAL, colour, new_figure, pin_labels
from tmvalib.results.plots.tested import Tested, sketches


def mvaeffs(tested: Tested) -> Figures:
    found, drawing = tested.sensitivity, tested.sensitivity["drawing"]
    table, merit, best = CutTable(*drawing["table"]), Merit(*drawing["merit"]), found["best_cut"]
    responses = sketches(drawing.get("response", ()))
    along, joined = _along_the_cut(table.curve, responses)
    cut, signal, background = along.cut, along.signal.clip(0, 1), along.background.clip(0, 1)
    kept = merit.signal_yield * signal + merit.background_yield * background
    purity = np.divide(merit.signal_yield * signal, kept, out=np.full(len(cut), np.nan), where=kept > 0)

    title = f"{tested.name}: cut efficiencies ({found['sensitivity_from']} responses)"
    figure, axes = new_figure(title, (7.2, 5.8), right=1.0, top=1.2, bottom=1.15)
    plot, scale = partial(axes.plot, cut, drawstyle=joined), best["significance"] or 1
    plot(signal, color=SIGNAL, label="Signal efficiency")
    plot(background, color=BACKGROUND, label="Background efficiency")
    plot(purity, color=SIGNAL, linestyle="--", label="Signal purity")
    plot(signal * purity, color=SIGNAL, linestyle=":", label="Efficiency \u00d7 purity")
    name = FIGURE_TITLES[merit.figure].replace("/sqrt", " / \u221a")
    plot(merit.of(np.array([signal, background])) / scale, color=colour(2), linewidth=2.6, label=name)
    axes.axvline(best["cut"], color=GREY, linewidth=1, label="Best cut")
    axes.set(ylim=(0, 1.05), ylabel="Efficiency, purity")
    _right_scale(axes, scale, name, colour(2))
    pin_labels(axes, 0.5)
    axes.grid()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1.2)
    found_here, held_out = (show(Measured.of(best, key)) for key in ("significance", "held_out_significance"))
    notes = [
        f"For {merit.signal_yield:g} signal and {merit.background_yield:g} background events, "
        f"the best cut is {show(best['cut'], EXACT)}",
        f"{name} = {found_here}; held out: {held_out}",
    ]
    if responses:
        low, high = common_edges(responses, 1, tested.context.settings.times_rms)
        axes.set(xlim=(min(low, best["cut"]), max(high, best["cut"])), xlabel=f"Cut on the {tested.name} response")
        least = found["goal"]["min_background_events"]
        if (tightest := table.cut[table.allowed(WHOLE, least)].max()) < high:
            axes.axvspan(tightest, high, color=GREY, alpha=0.2, linewidth=0)
            notes[1] += f". Grey: under {least:g} effective background events"
    else:
        axes.set(xlim=(0, 1), xlabel="Signal efficiency asked for")
    figure.text(0.5, 0.02, "\n".join(notes), ha="center", fontsize=min(9.5, 880 / max(map(len, notes))))
    yield "mvaeffs", figure


def _along_the_cut(curve: Curve, responses: list[Sketch]) -> tuple[Curve, str]:
    """The curve by rising cut, and how to join its points. A response with few values makes steps, at those values."""
    if responses:
        values = np.unique(np.concatenate([sketch.low for sketch in responses]))
        if len(values) + 1 == len(curve.cut):  # no point was thinned out
            return Curve(curve.signal[::-1], curve.background[::-1], np.append(curve.cut[-1], values)), "steps-post"
    order = np.argsort(curve.cut)[: np.isfinite(curve.cut).sum()]
    return Curve(*(column[order] for column in curve)), "default"


def _right_scale(axes: Axes, scale: float, label: str, ink: str) -> None:
    """A second scale, on which 1 reads `scale`. It is plain text, as a twin pair of axes would double the cost."""
    for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, scale):
        if tick <= 1.05 * scale:
            axes.text(
                1,
                tick / scale,
                f"\u2012 {tick:g}",
                transform=axes.get_yaxis_transform(),
                va="center_baseline",
                color=ink,
                size=11,
            )
    axes.text(1.125, 0.5, label, transform=axes.transAxes, rotation=90, va="center", color=ink)

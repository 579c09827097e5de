"""A classifier's response distributions, and what a cut on them does."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.settings import SCULPTING_EFFICIENCY
from tmvalib.results.evaluation.sketch import common_edges
from tmvalib.results.evaluation.table import EXACT, show
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import draw_distributions, draw_points, fit_height, label_panel, shared_legend
from tmvalib.results.plots.style import BACKGROUND, GREY, SIGNAL, colour, new_figure, pages, panel_grid, pin_labels
from tmvalib.results.plots.tested import Tested, sketches


def mvas(tested: Tested) -> Figures:
    settings, name = tested.context.settings, tested.name
    test, training = (sketches(tested.drawing["response"][part]) for part in ("test", "training"))
    edges = common_edges(test + training, settings.bins_response, settings.times_rms)

    # The overtraining check is the response plot with more on it, and making axes is half the cost of a plot.
    figure, axes = new_figure(f"{name}: response (test sample)")
    densities = draw_distributions(axes, test, edges, tested.classes)
    fit_height(axes, densities, 1.2)
    axes.set_xlabel(f"{name} response")
    axes.legend(loc="upper center", ncols=2)
    yield "mvas_response", figure

    verdict = tested.scores["overtraining"]
    for k, (sketch, class_name) in enumerate(zip(training, tested.classes, strict=True)):
        axes.patches[k].set_label(f"{class_name} (test)")
        densities.append(sketch.histogram(edges).density())
        draw_points(axes, densities[-1], k, f"{class_name} (training)")
    fit_height(axes, densities, 1.38)
    tests = zip(verdict["tests"].values(), tested.classes, strict=True)
    p_values = ", ".join(f"{test['p_value']:.2g} ({whose})" for test, whose in tests)
    axes.legend(loc="upper center", ncols=2, title=f"Kolmogorov-Smirnov p = {p_values}", title_fontsize=11)
    figure.texts[0].set_text(f"{name}: overtraining check ({verdict['verdict']})")
    yield "mvas_overtraining", figure

    for form, label in (("probability", "signal probability"), ("rarity", "Rarity")):
        if form in tested.drawing:
            figure, axes = new_figure(f"{name}: {label} (test sample)")
            edges = np.linspace(0, 1, settings.bins_response + 1)
            fit_height(axes, draw_distributions(axes, sketches(tested.drawing[form]), edges, tested.classes), 1.2)
            axes.set_xlabel(f"{name} {label}")
            axes.legend(loc="upper center", ncols=2)
            yield f"mvas_{form}", figure


def mvaeffs(tested: Tested) -> Figures:
    curve, (signal_yield, background_yield) = Curve(*tested.drawing["curve"]), tested.yields
    best = curve.best_cut(signal_yield, background_yield)
    along, joined = _along_the_cut(curve, tested)
    cut, signal, background = along.cut, along.signal.clip(0, 1), along.background.clip(0, 1)
    kept = signal_yield * signal + background_yield * background
    purity = np.divide(signal_yield * signal, kept, out=np.full(len(cut), np.nan), where=kept > 0)

    title = f"{tested.name}: cut efficiencies (test sample)"
    figure, axes = new_figure(title, (7.2, 5.6), right=1.0, top=1.2, bottom=0.95)
    plot, scale = partial(axes.plot, cut, drawstyle=joined), best.significance or 1
    plot(signal, color=SIGNAL, label="Signal efficiency")
    plot(background, color=BACKGROUND, label="Background efficiency")
    plot(purity, color=SIGNAL, linestyle="--", label="Signal purity")
    plot(signal * purity, color=SIGNAL, linestyle=":", label="Efficiency \u00d7 purity")
    significance = along.significances(signal_yield, background_yield)
    plot(significance / scale, color=colour(2), linewidth=2.6, label="S / \u221a(S+B)")
    axes.axvline(best.cut, color=GREY, linewidth=1, label="Best cut")
    axes.set(ylim=(0, 1.05), ylabel="Efficiency, purity")
    _right_scale(axes, scale, "Significance S / \u221a(S+B)", colour(2))
    pin_labels(axes, 0.5)
    axes.grid()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1.2)
    if tested.scores["cut_on"] == "response":
        low, high = common_edges(sketches(tested.drawing["response"]["test"]), 1, tested.context.settings.times_rms)
        axes.set(xlim=(min(low, best.cut), max(high, best.cut)), xlabel=f"Cut on the {tested.name} response")
    else:
        axes.set(xlim=(0, 1), xlabel="Signal efficiency asked for")
    note = (
        f"For {signal_yield:g} signal and {background_yield:g} background events, "
        f"the best cut is {show(best.cut, EXACT)}, with a significance of {best.significance:.4g}"
    )
    figure.text(0.5, 0.025, note, ha="center", fontsize=min(9.5, 880 / len(note)))
    yield "mvaeffs", figure


def _along_the_cut(curve: Curve, tested: Tested) -> tuple[Curve, str]:
    """The curve by rising cut, and how to join its points. A response with few values makes steps, at those values."""
    if tested.scores["cut_on"] == "response":
        values = np.unique(np.concatenate([sketch.low for sketch in sketches(tested.drawing["response"]["test"])]))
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


def sculpting(tested: Tested) -> Figures:
    spectators, settings = tested.context.info.spectators, tested.context.settings
    labels = ["Before the cut", f"After a cut that keeps about {SCULPTING_EFFICIENCY:.0%}"]
    for stem, shown in pages("sculpting", len(spectators)):
        figure, panels = panel_grid(f"{tested.name}: spectators in the background (test sample)", len(shown), top=0.85)
        for axes, index in zip(panels, shown, strict=True):
            spectator, shapes = spectators[index], sketches(tested.drawing["sculpting"][index])
            edges = common_edges(shapes, settings.bins_response // 2, settings.times_rms, spectator.is_integer)
            fit_height(axes, draw_distributions(axes, shapes, edges, labels), 1.25)
            label_panel(axes, spectator)
            if (test := tested.scores["sculpting"][spectator.label])["distance"] is not None:
                note = f"KS distance {test['distance']:.2f}, p = {test['p_value']:.2g}"
                axes.text(0.97, 0.96, note, transform=axes.transAxes, ha="right", va="top", fontsize=10)
        shared_legend(figure, *panels[0].get_legend_handles_labels())
        yield stem, figure

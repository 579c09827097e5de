"""A classifier's response distributions, and what a cut on them does."""

import numpy as np

from tmvalib.evaluation.classification import SCULPTING_EFFICIENCY
from tmvalib.evaluation.roc import Curve
from tmvalib.evaluation.sketch import common_edges
from tmvalib.plots.folder import Figures
from tmvalib.plots.histograms import draw_distributions, draw_points, fit_height, shared_legend
from tmvalib.plots.style import BACKGROUND, GREY, SIGNAL, axis_label, colour, new_figure, pages, panel_grid
from tmvalib.plots.tested import Tested, sketches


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
    p_values = ", ".join(f"{test['p_value']:.2g} ({name.lower()})" for name, test in verdict["tests"].items())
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
    order = np.argsort(curve.cut)[: np.isfinite(curve.cut).sum()]
    cut, signal, background = curve.cut[order], curve.signal[order].clip(0, 1), curve.background[order].clip(0, 1)
    kept = signal_yield * signal + background_yield * background
    purity = np.divide(signal_yield * signal, kept, out=np.full(len(cut), np.nan), where=kept > 0)

    title = f"{tested.name}: cut efficiencies (test sample)"
    figure, axes = new_figure(title, (7.2, 5.6), right=0.85, top=1.2, bottom=0.95)
    axes.plot(cut, signal, color=SIGNAL, label="Signal efficiency")
    axes.plot(cut, background, color=BACKGROUND, label="Background efficiency")
    axes.plot(cut, purity, color=SIGNAL, linestyle="--", label="Signal purity")
    axes.plot(cut, signal * purity, color=SIGNAL, linestyle=":", label="Efficiency \u00d7 purity")
    scale = best.significance or 1
    significance = curve.significances(signal_yield, background_yield)[order]
    axes.plot(cut, significance / scale, color=colour(2), linewidth=2.6, label="S / \u221a(S+B)")
    axes.axvline(best.cut, color=GREY, linewidth=1, label="Best cut")
    axes.set(ylim=(0, 1.05), ylabel="Efficiency, purity")
    right = axes.secondary_yaxis("right", functions=(lambda y: np.multiply(y, scale), lambda y: np.divide(y, scale)))
    right.set_ylabel("Significance S / \u221a(S+B)", color=colour(2))
    axes.grid()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1.2)
    if tested.scores["cut_on"] == "response":
        low, high = common_edges(sketches(tested.drawing["response"]["test"]), 1, tested.context.settings.times_rms)
        axes.set(xlim=(min(low, best.cut), max(high, best.cut)), xlabel=f"Cut on the {tested.name} response")
    else:
        axes.set(xlim=(0, 1), xlabel="Signal efficiency asked for")
    note = (
        f"For {signal_yield:g} signal and {background_yield:g} background events, "
        f"the significance peaks at {best.significance:.4g} for {best.cut:.4g}"
    )
    figure.text(0.5, 0.025, note, ha="center", fontsize=9.5)
    yield "mvaeffs", figure


def sculpting(tested: Tested) -> Figures:
    spectators, settings = tested.context.info.spectators, tested.context.settings
    labels = ["Before the cut", f"After the cut ({SCULPTING_EFFICIENCY:.0%} signal efficiency)"]
    for stem, shown in pages("sculpting", len(spectators)):
        figure, panels = panel_grid(f"{tested.name}: spectators in the background (test sample)", len(shown), top=0.85)
        for axes, index in zip(panels, shown, strict=True):
            spectator, shapes = spectators[index], sketches(tested.drawing["sculpting"][index])
            edges = common_edges(shapes, settings.bins_response, settings.times_rms, spectator.is_integer)
            fit_height(axes, draw_distributions(axes, shapes, edges, labels), 1.25)
            axes.set_xlabel(axis_label(spectator, 32))
            if (test := tested.scores["sculpting"][spectator.label])["distance"] is not None:
                note = f"KS distance {test['distance']:.2f}, p = {test['p_value']:.2g}"
                axes.text(0.97, 0.96, note, transform=axes.transAxes, ha="right", va="top", fontsize=10)
        shared_legend(figure, panels[0])
        yield stem, figure

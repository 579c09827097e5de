"""A classifier's response distributions."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import (
    draw_distributions,
    draw_points,
    draw_ratio,
    fit_height,
    label_ratio,
    use_log_height,
)
from tmvalib.results.plots.style import new_figure, ratio_figure
from tmvalib.results.plots.tested import Tested, sketches


def mvas(tested: Tested) -> Figures:
    settings, name = tested.context.settings, tested.name
    test, training = (sketches(tested.drawing["response"][part]) for part in ("test", "training"))
    edges = common_edges(test + training, settings.bins_response, settings.times_rms)

    figure, axes = new_figure(f"{name}: response (test sample)")
    fit_height(axes, draw_distributions(axes, test, edges, tested.classes), 1.2)
    axes.set_xlabel(f"{name} response")
    axes.legend(loc="upper center", ncols=2)
    yield "mvas_response", figure
    yield from _overtraining(tested, test, training, edges)

    for form, label in (("probability", "signal probability"), ("rarity", "Rarity")):
        if form in tested.drawing:
            figure, axes = new_figure(f"{name}: {label} (test sample)")
            edges = np.linspace(0, 1, settings.bins_response + 1)
            fit_height(axes, draw_distributions(axes, sketches(tested.drawing[form]), edges, tested.classes), 1.2)
            axes.set_xlabel(f"{name} {label}")
            axes.legend(loc="upper center", ncols=2)
            yield f"mvas_{form}", figure


def _overtraining(tested: Tested, test: list[Sketch], training: list[Sketch], edges: Array) -> Figures:
    check = tested.scores["overtraining"]
    figure, axes, panel = ratio_figure(f"{tested.name}: overtraining check ({check['verdict']})")
    densities = draw_distributions(axes, test, edges, [f"{name} (test)" for name in tested.classes])
    for k, (sketch, name) in enumerate(zip(training, tested.classes, strict=True)):
        densities.append(sketch.histogram(edges).density())
        draw_points(axes, densities[-1], k, f"{name} (training)")
        draw_ratio(panel, densities[-1], densities[k], k, shift=0.3 * k - 0.15)
    label_ratio(panel, "Training / test")
    panel.set_xlabel(f"{tested.name} response")
    tests = zip(check["tests"].values(), tested.classes, strict=True)
    p_values = ", ".join(f"{test['p_value']:.2g} ({whose})" for test, whose in tests)
    areas = "ROC area {test[roc_area]:.4f} in the test, {training[roc_area]:.4f} in training".format(**tested.scores)
    legend = axes.legend(loc="upper center", ncols=2, title_fontsize=11)
    legend.set_title(f"{areas}\nKolmogorov-Smirnov p = {p_values}")
    legend.get_title().set_multialignment("center")
    fit_height(axes, densities, 1.5)
    yield "mvas_overtraining", figure

    # The same figure again, since making axes is half the cost of a plot.
    use_log_height(axes, np.concatenate([density.content for density in densities]), headroom=0.45)
    yield "mvas_overtraining_log", figure

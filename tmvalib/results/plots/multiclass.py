"""One multiclass method's responses, ROC curves and confusion matrices."""

from typing import Any

import numpy as np

from tmvalib.results.evaluation.paths import PARTS
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import common_edges
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import draw_distributions, draw_points, fit_height, fit_log_height, shared_legend
from tmvalib.results.plots.matrix import matrix_figure
from tmvalib.results.plots.roc import draw_curve, label_axes
from tmvalib.results.plots.style import colour, pages, panel_grid
from tmvalib.results.plots.tested import Tested, sketches


def mvas(tested: Tested) -> Figures:
    classes, settings, verdict = tested.classes, tested.context.settings, tested.scores["overtraining"]
    for stem, shown in pages("mvas_response", len(classes)):
        figure, panels = panel_grid(f"{tested.name}: responses (test sample)", len(shown), top=0.85)
        for axes, k in zip(panels, shown, strict=True):
            by_truth = sketches(tested.drawing["outputs"][k])
            edges = common_edges(by_truth, settings.bins_response, settings.times_rms)
            fit_log_height(axes, draw_distributions(axes, by_truth, edges, classes))
            axes.set_xlabel(f"Response for {classes[k]}")
        shared_legend(figure, *panels[0].get_legend_handles_labels())
        yield stem, figure

    p_values = [test["p_value"] for test in verdict["tests"].values()]
    for stem, shown in pages("mvas_overtraining", len(classes)):
        figure, panels = panel_grid(f"{tested.name}: overtraining check ({verdict['verdict']})", len(shown), top=0.85)
        for axes, k in zip(panels, shown, strict=True):
            test, training = sketches(tested.drawing["response"][part][k] for part in PARTS)
            edges = common_edges([test, training], settings.bins_response, settings.times_rms)
            densities = [*draw_distributions(axes, [test], edges, ["Test"]), training.histogram(edges).density()]
            draw_points(axes, densities[1], 1, "Training")
            fit_height(axes, densities, 1.25)
            axes.set_xlabel(f"Response of {classes[k]} to itself")
            axes.text(0.04, 0.95, f"KS p = {p_values[k]:.2g}", transform=axes.transAxes, va="top", fontsize=11)
        shared_legend(figure, *panels[0].get_legend_handles_labels())
        yield stem, figure


def efficiencies(tested: Tested) -> Figures:
    classes, names, figures = tested.classes, tested.context.info.classes, tested.scores["test"]
    for stem, shown in pages("efficiencies_pairwise", len(classes)):
        title = f"{tested.name}: each class against the others (test sample)"
        figure, panels = panel_grid(title, len(shown), panel=(4.8, 4.0), top=0.55)
        for axes, k in zip(panels, shown, strict=True):
            for j, curve in enumerate(tested.drawing["curves"][k]):
                if j == k:
                    area = figures["against_rest"][names[k]]["roc_area"]
                    style: dict[str, Any] = {"color": "black", "linestyle": "--", "label": f"the rest ({area:.3f})"}
                else:
                    area = figures["pairwise_roc_area"][names[k]][names[j]]
                    style = {"color": colour(j), "label": f"{classes[j]} ({area:.3f})"}
                draw_curve(axes, Curve(*curve), "rejection", tested.context.settings.roc_points, **style)
            label_axes(axes, "rejection", classes[k])
            size = min(10, 80 / len(classes))
            axes.legend(loc="lower left", title="Against (ROC area)", fontsize=size, title_fontsize=10)
        yield stem, figure


def confusion(tested: Tested) -> Figures:
    for part in PARTS:
        title, shares = (
            f"{tested.name}: confusion ({part} sample)",
            100 * np.array(tested.scores[part]["confusion"], float),
        )
        scale = "Share of the true class [%]"
        figure, axes = matrix_figure(title, shares, tested.classes, tested.classes, scale, (0, 100), "Blues", 1)
        axes.set(xlabel="Largest response", ylabel="True class")
        yield f"confusion_{part}", figure

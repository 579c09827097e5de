"""What a cut on a classifier's response does to the spectators, and to the quantities in which it is to be flat."""

from tmvalib.results.evaluation.settings import SCULPTING_EFFICIENCY
from tmvalib.results.evaluation.sketch import common_edges
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import draw_distributions, fit_height, label_panel, shared_legend
from tmvalib.results.plots.style import colour, pages, panel_grid, pin_labels, plain_text
from tmvalib.results.plots.tested import Tested, sketches


def sculpting(tested: Tested) -> Figures:
    settings = tested.context.settings
    spectators = [each for each in tested.context.info.spectators if each.label in tested.scores["sculpting"]]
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


def flatness(tested: Tested) -> Figures:
    if not (drawing := tested.drawing.get("flatness")):
        return
    info, whose = tested.context.info, plain_text(tested.scores["flatness"]["class"], 20)
    columns = {column.label: column for column in info.variables + info.spectators}
    title = f"{tested.name}: flatness (test sample, spread {tested.scores['flatness']['spread']:.3f})"
    figure, panels = panel_grid(title, len(drawing["profiles"]), panel=(5.6, 4.6), top=0.85)
    for axes, (label, profile) in zip(panels, drawing["profiles"].items(), strict=True):
        for k, (cut, overall) in enumerate(zip(drawing["cuts"], drawing["overall"], strict=True)):
            points = profile["centre"], profile["efficiency"][k], profile["error"][k]
            axes.errorbar(*points, fmt="o", markersize=4, color=colour(k), label=f"> {cut:.3g} ({overall:.0%})")
            axes.axhline(overall, color=colour(k), linewidth=1, linestyle="--")
        axes.set_ylabel(f"{whose} efficiency")
        axes.set_ylim(0, min(axes.get_ylim()[1], 1.05))
        label_panel(axes, columns[label])
        pin_labels(axes, 0.5)
    shared_legend(figure, *panels[0].get_legend_handles_labels())
    yield "flatness", figure

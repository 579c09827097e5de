"""A reweighting: each column before and after, and the factors."""

from matplotlib.axes import Axes

from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import (
    draw_distributions,
    draw_points,
    draw_ratio,
    fit_height,
    label_panel,
    label_ratio,
    shared_legend,
    use_log_height,
)
from tmvalib.results.plots.style import new_figure, pages, panel_grid
from tmvalib.results.plots.tested import Tested, sketches

_RATIO_SHARE = 0.27  # of a panel's height


def closure(tested: Tested) -> Figures:
    info, settings = tested.context.info, tested.context.settings
    columns, title = (
        info.variables + info.spectators,
        f"{tested.name}: closure ({tested.scores['evaluated_on']} events)",
    )
    for stem, shown in pages("closure", len(columns)):
        figure, panels = panel_grid(title, len(shown), panel=(4.4, 4.2), top=0.85)
        for axes, index in zip(panels, shown, strict=True):
            column, (target, *stages) = columns[index], sketches(tested.drawing["shapes"][index])
            edges = common_edges(
                [target, *stages], max(settings.bins_1d // 2, 1), settings.times_rms, column.is_integer
            )
            panel, densities = _split(axes), draw_distributions(axes, [target], edges, ["Target"])
            for k, (sketch, label) in enumerate(zip(stages, ("Original", "Reweighted"), strict=True), 1):
                densities.append(sketch.histogram(edges).density())
                draw_points(axes, densities[k], k, label)
                draw_ratio(panel, densities[k], densities[0], k, shift=0.3 * k - 0.45)
            fit_height(axes, densities, 1.2)
            label_ratio(panel, "Over Target")
            label_panel(panel, column)
            distances = [test["distance"] for test in tested.scores["distances"][column.label].values()]
            if None not in distances:
                note = "KS distance {:.3f} \u2192 {:.3f}".format(*distances)
                axes.text(0.95, 0.94, note, transform=axes.transAxes, ha="right", va="top", fontsize=10)
        shared_legend(figure, *panels[0].get_legend_handles_labels())
        yield stem, figure


def factors(tested: Tested) -> Figures:
    sketch, events = Sketch(*tested.drawing["factors"]), tested.scores["effective_events"]
    figure, axes = new_figure(f"{tested.name}: factors ({tested.scores['evaluated_on']} events)")
    edges = common_edges([sketch], tested.context.settings.bins_response, times_rms=1e6)  # the tail is what matters
    (density,) = draw_distributions(axes, [sketch], edges, ["Original"])
    use_log_height(axes, density.content, headroom=0.15)
    axes.set_xlabel("Factor on the weight")
    axes.legend(loc="upper right", title="Effective events: {before:,.0f} \u2192 {after:,.0f}".format(**events))
    yield "factors", figure


def _split(axes: Axes) -> Axes:
    """Give the lower part of `axes` to a ratio panel."""
    left, bottom, width, height = axes.get_position().bounds
    axes.set_position((left, bottom + _RATIO_SHARE * height, width, (1 - _RATIO_SHARE) * height))
    axes.tick_params(labelbottom=False)
    panel: Axes = axes.figure.add_axes((left, bottom, width, (_RATIO_SHARE - 0.03) * height), sharex=axes)
    panel.grid(axis="y")
    return panel

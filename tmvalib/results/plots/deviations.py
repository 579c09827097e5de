"""A regression's response minus its target, against the target and against each variable."""

from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.data.info import Variable
from tmvalib.results.evaluation.paths import PARTS
from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.evaluation.tally import Tally
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import draw_distributions, draw_points, fit_height, label_panel
from tmvalib.results.plots.scatter import draw_scatter
from tmvalib.results.plots.style import GREY, SIGNAL, new_figure, pages, panel_grid, safe_text, variable_name
from tmvalib.results.plots.tested import Tested, sketches


def deviations(tested: Tested) -> Figures:
    for index, target in enumerate(tested.context.info.targets):
        for stem, figure in _TargetPlots(tested, index, target).figures():
            yield f"deviations_{target.label[:40]}_{stem}", figure


class _TargetPlots:
    def __init__(self, tested: Tested, index: int, target: Variable) -> None:
        self.tested, self.index, self.target = tested, index, target
        self.settings = tested.context.settings
        self.sketches = sketches(tested.drawing["deviation"][part][index] for part in PARTS)
        self.label = "Response \u2212 target" + (f" [{safe_text(target.unit, 16)}]" if target.unit else "")
        self.title = f"{tested.name}: deviation from {variable_name(target)}"

    def figures(self) -> Iterator[tuple[str, Figure]]:
        yield "distribution", self._distribution()
        figure, panels = panel_grid(self.title, 2, panel=(5.4, 4.4))
        for axes, part in zip(panels, PARTS, strict=True):
            self._against(axes, part, self.target, "targets", self.index)
            axes.set_title(f"{part.capitalize()} sample")
        yield "target", figure
        variables = self.tested.context.info.variables
        for part in PARTS:
            for stem, shown in pages(f"inputs_{part}", len(variables)):
                figure, panels = panel_grid(f"{self.title} ({part} sample)", len(shown), top=0.55)
                for axes, variable in zip(panels, shown, strict=True):
                    self._against(axes, part, variables[variable], "x", variable)
                yield stem, figure

    def _distribution(self) -> Figure:
        figure, axes = new_figure(self.title)
        edges = common_edges(self.sketches, self.settings.bins_1d, self.settings.times_rms)
        test, training = (
            f"{part.capitalize()}: bias {sketch.mean:.3g}, RMS {sketch.rms:.3g}"
            for part, sketch in zip(PARTS, self.sketches, strict=True)
        )
        densities = [
            *draw_distributions(axes, self.sketches[:1], edges, [test]),
            self.sketches[1].histogram(edges).density(),
        ]
        draw_points(axes, densities[1], 1, training)
        fit_height(axes, densities, 1.38)
        p_value = self.tested.scores["overtraining"]["tests"][self.target.label]["p_value"]
        axes.legend(loc="upper right", title=f"Kolmogorov-Smirnov p = {p_value:.2g}", title_fontsize=11)
        axes.set_xlabel(self.label)
        return figure

    def _against(self, axes: Axes, part: str, column: Variable, kind: str, index: int) -> None:
        """Both samples get the same axes, so that their plots can be compared."""
        samples, bins, times_rms = self.tested.drawing["events"], self.settings.bins_1d, self.settings.times_rms
        spreads = [Sketch.of(Tally.of(each[kind][:, index], each["weight"])) for each in samples.values()]
        events, across = samples[part], common_edges(spreads, bins, times_rms, column.is_integer)
        values = events[kind][:, index]
        edges = across, common_edges(self.sketches, bins, times_rms)
        outside = draw_scatter(axes, values, events["deviation"][:, self.index], events["weight"], edges, SIGNAL)
        axes.axhline(0, color=GREY, linewidth=0.8, linestyle="--")
        axes.set_ylabel(self.label)
        label_panel(axes, column)
        note = f"Points: mean. Outside: {outside:z.1%}"
        axes.text(1.01, 0, note, transform=axes.transAxes, rotation=90, va="bottom", fontsize=7, color=GREY)

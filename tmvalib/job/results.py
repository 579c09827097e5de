"""The steps after training, and what each is to be told. The rules and the Factory both ask here."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.errors import ConfigError
from tmvalib.results.evaluation import settings as evaluation_settings
from tmvalib.results.evaluation.paths import IDENTITY, ResultPaths
from tmvalib.results.layout import Layout
from tmvalib.results.plots import settings as plot_settings
from tmvalib.results.plots.settings import COMPARISON_FAMILIES, INPUT_FAMILIES, RESPONSE_FAMILIES

Spec = dict[str, Any]


class ResultSteps:
    """Making one checks the config's `transformations`, `evaluation` and `plots`.

    A method named after a step gives that step's spec, which holds no setting that the step does not use.
    `own_families` lists every booked method, with the plot families of its training.
    """

    def __init__(
        self, config: Mapping[str, Any], info: DataInfo, layout: Layout, own_families: Mapping[str, Iterable[str]]
    ) -> None:
        self.paths = ResultPaths(layout)
        self.evaluation = evaluation_settings.resolve(config, info)
        self.plots, self._switched_on = plot_settings.resolve(config, info, self.evaluation.goal.by_process)
        self._is_classification = info.analysis == CLASSIFICATION
        self.methods = sorted(own_families)  # so that reordering the config redoes nothing
        self._families = {
            **{self.paths.input_plots(name): INPUT_FAMILIES for name in self.evaluation.transformations},
            **{
                self.paths.method_plots(name): (*RESPONSE_FAMILIES[info.analysis], *own_families[name])
                for name in self.methods
            },
            self.paths.comparison_plots: COMPARISON_FAMILIES[info.analysis],
        }

    def test(self, method: str) -> Spec:
        return {"method": method, "permutation_events": self.evaluation.permutation_events}

    def sensitivity(self, method: str) -> Spec:
        return {"method": method, "goal": asdict(self.evaluation.goal)}

    def sensitivity_folders(self, methods: Iterable[str]) -> list[Path]:
        return [self.paths.sensitivity(name) for name in methods if self._is_classification]

    def describe_inputs(self, transformation: str) -> Spec:
        return {"transformation": transformation, "chain": self.evaluation.transformations[transformation]}

    def evaluate(self) -> Spec:
        return {"methods": self.methods}

    def root_file(self) -> Spec:
        return {"methods": self.methods}

    def draw_inputs(self, transformation: str) -> Spec:
        return {"transformation": transformation} | self._drawing(self.paths.input_plots(transformation))

    def draw_method(self, method: str) -> Spec:
        return {"method": method} | self._drawing(self.paths.method_plots(method))

    def draw_comparison(self) -> Spec:
        return self._drawing(self.paths.comparison_plots)

    def report(self) -> Spec:
        return {
            "plot_folders": [folder.relative_to(self.paths.layout.plots).as_posix() for folder in self.plot_folders()]
        }

    def plot_folders(self) -> list[Path]:
        """Those with something to draw. Each is one job."""
        return [folder for folder, families in self._families.items() if self._switched_on.intersection(families)]

    def folders_of(self, family: str) -> list[Path]:
        """The folders that hold a family's plots."""
        folders = [folder for folder, families in self._families.items() if family in families]
        if not folders:
            raise ConfigError(f"nothing in this job draws the plots {family}. Book a method that does.")
        if family not in self._switched_on:
            needs = {"sculpting": "Add spectators", "sensitivity": "Set signal_regions or a yield from the weights"}
            remedy = f"{needs[family]}, or switch" if family in needs else "Switch"
            raise ConfigError(f"the plots {family} are switched off. {remedy} them on under plots: families.")
        return folders

    def targets(self) -> list[Path]:
        layout = self.paths.layout
        return [layout.summary, layout.root_file, *self.plot_folders(), layout.report]

    def evaluating(self) -> Iterator[tuple[str, Spec]]:
        """The steps that follow the tests, in an order in which one process can run them."""
        drawn = self.plot_folders()
        for name in self.evaluation.transformations:
            if name == IDENTITY or self.paths.input_plots(name) in drawn:
                yield "describe_inputs", self.describe_inputs(name)
            if self.paths.input_plots(name) in drawn:
                yield "draw_inputs", self.draw_inputs(name)
        for method in self.methods if self._is_classification else ():
            yield "sensitivity", self.sensitivity(method)
        yield "evaluate", self.evaluate()
        yield "root_file", self.root_file()
        for method in self.methods:
            if self.paths.method_plots(method) in drawn:
                yield "draw_method", self.draw_method(method)
        if self.paths.comparison_plots in drawn:
            yield "draw_comparison", self.draw_comparison()
        yield "report", self.report()

    def _drawing(self, folder: Path) -> Spec:
        families = [family for family in dict.fromkeys(self._families[folder]) if family in self._switched_on]
        return {"families": families, "settings": asdict(self.plots)}

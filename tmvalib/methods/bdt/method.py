"""The BDT as a method."""

import math
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.flatness import efficiency_spread
from tmvalib.data.info import ANALYSES
from tmvalib.data.sample import Events, Sample
from tmvalib.methods.bdt.auto import Size, settled
from tmvalib.methods.bdt.checks import check_plan
from tmvalib.methods.bdt.cpp import response_code
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.methods.bdt.flatness import Flatness
from tmvalib.methods.bdt.monitor import Monitor
from tmvalib.methods.bdt.options import OPTIONS
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.reading import read_ensemble
from tmvalib.methods.bdt.writing import write_ensemble
from tmvalib.methods.contract import Cost, Method, Ranking


class BDT(Method):
    """A forest of decision or regression trees, each grown to mend the errors of those before it.

    It is indifferent to the variables' scales, and ignores useless variables. Under `defaults: auto` it needs no
    option: it chooses its rate, size and regularisation from the sample. Otherwise, start from
    BoostType=Grad:NTrees=1000:MaxDepth=4:Shrinkage=0.1:MinNodeSize=1%:UseEarlyStopping. If the test sample scores
    clearly worse than the training sample, lower MaxDepth or Shrinkage, raise MinNodeSize or LeafL2, or add
    UseBaggedBoost; with many events, go the other way. Trees cut on one variable at a time, so strong linear
    correlations call for VarTransform=D or UseFisherCuts. FlatIn keeps a cut from sculpting a mass.
    """

    type_name = "BDT"
    own_options = OPTIONS
    analyses = ANALYSES
    ranks_variables = True
    threaded = True
    accepts_infinity = True
    plot_families = ("BDT", "BDTControlPlots", "learningcurves")
    traded_options = ("Flatness",)

    ensemble: Ensemble
    _monitor: Monitor | None = None

    @property
    def plan(self) -> Plan:
        return Plan(self.options, self.info)

    @property
    def flatness(self) -> Flatness | None:
        return self.plan.flatness

    def check(self) -> list[str]:
        return check_plan(self.plan)

    def cost(self, events: int) -> Cost:
        plan, variables = settled(self.plan, Size.guessed(events, self.info)), len(self.info.variables)
        options, outputs = plan.options, self.info.output_count
        forests = 1 + options["ValidationParts"] * plan.stops_early
        growth, trees = plan.growth(events), options["NTrees"] * outputs * forests
        smallest = max(growth.min_events, growth.min_share * events)
        leaves = max(2, min(growth.max_leaves, 2 ** min(growth.max_depth, 30), events / smallest))
        levels = min(growth.max_depth, 2 * math.log2(leaves))
        per_value = 1e-9 if plan.is_binned else 2e-8 + (2e-9 * variables if plan.fisher_cuts else 0)
        per_tree = events * (1e-7 + levels * variables * per_value) + leaves * (1e-4 + 2e-6 * variables)
        per_event = (200 + 12 * outputs) * forests + variables * (6 + plan.grids if plan.is_binned else 24)
        megabytes = 100 * forests + 1e-6 * events * per_event + 1e-3 * trees / forests * leaves
        return Cost(seconds=15 + trees * per_tree, megabytes=megabytes)

    def fit(self, sample: Sample) -> None:
        from tmvalib.methods.bdt.training import train_forest

        self.ensemble, self._monitor = train_forest(self.plan, sample)
        plan, booked = self.ensemble.plan, self.options.resolved()
        chosen = {name: value for name, value in plan.options.resolved().items() if value != booked[name]}
        if self._monitor.validation:
            chosen["NTrees"] = self._monitor.validation.boosted
        self.chosen = chosen

    def predict(self, events: Events) -> Array:
        return self.ensemble.respond(events.x)

    def write_weights(self) -> Element:
        return write_ensemble(self.ensemble)

    def read_weights(self, weights: Element) -> None:
        self.ensemble = read_ensemble(weights, self.plan)

    def file_options(self) -> dict[str, Any]:
        boost_type = self.plan.boost_type
        return {
            "BoostType": "Bagging" if boost_type == "RegBoost" else boost_type,  # the Reader has dropped that name
            "UseYesNoLeaf": self.plan.yes_no_leaves,
            "DoPreselection": bool(self.ensemble.tail_cuts),
            # TMVA aborts on ExpectedError with an automatic strength wherever it checks the options.
            "PruneStrength": 0.0 if self.options["PruneMethod"] == "ExpectedError" else self.options["PruneStrength"],
        }

    def cpp(self, code: Code) -> str:
        return response_code(self.ensemble, code)

    def ranking(self) -> Ranking | None:
        return Ranking("Variable importance", self._monitor.importance(self.ensemble)) if self._monitor else None

    def diagnostics(self) -> dict[str, Any]:
        if self._monitor is None:
            return {}
        return {
            "BDT": {"trees": len(self.ensemble.forest)},  # the trees are drawn from the weight file
            "BDTControlPlots": self._monitor.control_data(self.ensemble),
            "learningcurves": self._monitor.learning_curves(self.ensemble),
        }

    def test_curve(self, sample: Sample) -> list[float] | None:
        return self._monitor.curve(self.ensemble, sample) if self._monitor else None

    def scan_measures(self, sample: Sample, response: Array) -> dict[str, float]:
        if self.flatness is None:
            return {}
        rows = self.flatness.members(sample)
        quantities = self.flatness.quantities(self.info, sample)[rows]
        return {"efficiency spread": efficiency_spread(response[rows, 0], quantities, sample.weight[rows])}

    def describe(self) -> str:
        forest = self.ensemble.forest
        leaves = (np.diff(forest.starts) + 1) // 2
        lines = [
            f"Trees: {len(forest)}, by {self.plan.boost_type}",
            f"Leaves per tree: {leaves.mean():.1f} on average, {leaves.max()} at most",
            f"Greatest depth: {forest.nodes['depth'].max()}",
        ]
        for variable, is_high, is_signal, cut in self.ensemble.tail_cuts:
            condition = f"{self.info.labels[variable]} {'>' if is_high else '<'} {cut:g}"
            lines.append(f"{'Signal' if is_signal else 'Background'} if {condition}")
        return "\n".join(lines)

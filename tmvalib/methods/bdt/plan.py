"""What a BDT's options mean together, in a given job."""

import math
from dataclasses import dataclass

from tmvalib.blocks.trees import Growth
from tmvalib.blocks.trees.growth import FisherCuts
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo
from tmvalib.errors import OptionError
from tmvalib.options import Options

_BOOST_TYPES = {  # the first is the default
    CLASSIFICATION: ("AdaBoost", "RealAdaBoost", "AdaCost", "Grad", "Bagging", "RegBoost"),
    REGRESSION: ("AdaBoostR2", "AdaBoost", "Grad", "Bagging", "RegBoost"),
    MULTICLASS: ("Grad",),
}
_LARGEST_BAG = 100


@dataclass(frozen=True)
class Plan:
    options: Options
    info: DataInfo

    @property
    def boost_type(self) -> str:
        return str(self.options["BoostType"] or _BOOST_TYPES[self.info.analysis][0])

    @property
    def is_adaptive(self) -> bool:
        return "Ada" in self.boost_type

    @property
    def has_class_trees(self) -> bool:
        """Whether leaves hold purities, rather than fitted numbers."""
        return self.info.analysis == CLASSIFICATION and self.boost_type != "Grad"

    @property
    def yes_no_leaves(self) -> bool:
        real = self.boost_type in ("RealAdaBoost", "AdaCost")
        return self.has_class_trees and not real and self.options["UseYesNoLeaf"]

    @property
    def prune_method(self) -> str:
        return "NoPruning" if self.boost_type == "Grad" else str(self.options["PruneMethod"])

    @property
    def validates(self) -> bool:
        return self.prune_method != "NoPruning" and self.options["PruneStrength"] < 0

    @property
    def fisher_cuts(self) -> FisherCuts | None:
        if not self.options["UseFisherCuts"] or self.info.analysis == REGRESSION:
            return None
        return FisherCuts(self.options["MinLinCorrForFisher"], self.options["UseExclusiveVars"])

    @property
    def follows_guide(self) -> bool:
        return self.options.defaults == "guide"

    @property
    def _boost_is_bagged(self) -> bool:
        return bool(self.options["UseBaggedBoost"] or self.options["UseBaggedGrad"])

    @property
    def resamples(self) -> bool:
        options = self.options
        forest = self.boost_type == "Bagging" or (options["UseRandomisedTrees"] and self.follows_guide)
        return bool(forest or self._boost_is_bagged or options["UseNTrainEvents"])

    @property
    def is_random(self) -> bool:
        """Whether the same weights can give another tree."""
        return bool(self.resamples or self.validates or self.options["UseRandomisedTrees"])

    def bag_fraction(self, events: int) -> float:
        options = self.options
        if options["UseNTrainEvents"] > _LARGEST_BAG * events:
            raise OptionError(f"UseNTrainEvents is over {_LARGEST_BAG} times the {events} training events. Lower it.")
        if options["UseNTrainEvents"]:
            return float(options["UseNTrainEvents"] / events)
        whole = self.follows_guide and not self._boost_is_bagged and not options.is_changed("GradBaggingFraction")
        return float(options["BaggedSampleFraction"] or (1 if whole else options["GradBaggingFraction"]))

    def growth(self, events: int) -> Growth:
        options, variables, regression = self.options, len(self.info.variables), self.info.analysis == REGRESSION
        min_events, min_share = options["nEventsMin"], 0.0
        if not min_events and options["MinNodeSize"]:
            min_share = float(options["MinNodeSize"][:-1]) / 100
        elif not min_events and self.follows_guide:
            min_events = max(20, events // (10 * variables**2))
        elif not min_events:
            min_share = 0.002 if regression else 0.05
        per_split = options["UseNvars"] or int(math.sqrt(variables) + 0.6)
        return Growth(
            separation=options["SeparationType"] if self.has_class_trees else "RegressionVariance",
            max_depth=options["MaxDepth"] or (50 if regression else 3),
            max_leaves=(options["NNodesMax"] + 1) // 2 or Growth.max_leaves,
            min_events=max(min_events, 1),
            min_share=min_share,
            variables_per_split=per_split if options["UseRandomisedTrees"] else 0,
            poisson_variables=options["UsePoissonNvars"],
        )

    def check(self) -> list[str]:
        options, analysis = self.options, self.info.analysis
        if self.boost_type not in _BOOST_TYPES[analysis]:
            choices = ", ".join(_BOOST_TYPES[analysis])
            raise OptionError(f"BoostType={self.boost_type} cannot do {analysis}. Choose from {choices}.")
        if options["nCuts"] == 0:
            raise OptionError("nCuts=0 leaves no cut to try. Give a positive number, or -1 for all cuts.")
        if options["NNodesMax"] in (1, 2):
            raise OptionError(f"NNodesMax={options['NNodesMax']} allows no split, which makes 3 nodes. Raise it.")
        if self.prune_method == "ExpectedError" and analysis == REGRESSION:
            raise OptionError("PruneMethod=ExpectedError is for classification. Use CostComplexity or NoPruning.")
        notices = [
            f"{name} has no effect {when}."
            for names, has_effect, when in self._conditions()
            for name in names.split()
            if not has_effect and options.is_changed(name)
        ]
        if self.boost_type == "RegBoost" and not self.is_random and options["NTrees"] > 1:
            notices.append("RegBoost does not reweight events, so one tree is grown. Add UseBaggedBoost for a forest.")
        if options["UseRandomisedTrees"] and options["UseNvars"] >= len(self.info.variables):
            notices.append(f"UseNvars={options['UseNvars']} is not below the number of variables. Lower it.")
        return notices

    def _conditions(self) -> list[tuple[str, object, str]]:
        """Options, whether they have an effect here, and when they have none."""
        options, kind, analysis = self.options, self.boost_type, self.info.analysis
        grad, regression, classes = kind == "Grad", analysis == REGRESSION, self.has_class_trees
        huber = grad and regression and options["RegressionLossFunctionBDTG"] == "Huber"
        pruning, fraction = self.prune_method != "NoPruning", self.resamples and not options["UseNTrainEvents"]
        here = f"with BoostType={kind} in {analysis}"
        return [
            ("AdaBoostBeta", self.is_adaptive and kind != "AdaBoostR2", here),
            ("AdaBoostR2Loss", self.is_adaptive and regression, here),
            ("UseWeightedTrees", self.is_adaptive, here),
            ("Shrinkage", grad, here),
            ("RegressionLossFunctionBDTG", grad and regression, here),
            ("HuberQuantile", huber, "without gradient-boosted regression by the Huber loss"),
            ("Css Cts_sb Ctb_ss Cbb", kind == "AdaCost", here),
            ("UseYesNoLeaf", classes, here),
            ("NodePurityLimit", self.yes_no_leaves or (classes and pruning), "without yes-or-no leaves or pruning"),
            ("SeparationType", classes or options["SeparationType"] == "RegressionVariance", here),
            ("BaggedSampleFraction", fraction, "without UseBaggedBoost, or with UseNTrainEvents"),
            (
                "GradBaggingFraction",
                fraction and not options["BaggedSampleFraction"],
                "without UseBaggedGrad, or with BaggedSampleFraction or UseNTrainEvents",
            ),
            ("UseNvars UsePoissonNvars", options["UseRandomisedTrees"], "without UseRandomisedTrees"),
            ("MinNodeSize", not options["nEventsMin"], "with nEventsMin"),
            ("UseFisherCuts SkipNormalization", not regression, "in regression"),
            ("MinLinCorrForFisher UseExclusiveVars", self.fisher_cuts, "without Fisher cuts"),
            ("PruneMethod", not grad or options["PruneMethod"] == "NoPruning", here),
            ("PruneStrength", pruning, "without pruning"),
            ("PruneBeforeBoost", pruning and self.is_adaptive, "unless AdaBoost's trees are pruned"),
            ("PruningValFraction", self.validates, "unless trees are pruned with a negative PruneStrength"),
            ("DoPreselection SigToBkgFraction", analysis == CLASSIFICATION, f"in {analysis}"),
            ("SigToBkgFraction", not options["SkipNormalization"], "with SkipNormalization"),
        ]

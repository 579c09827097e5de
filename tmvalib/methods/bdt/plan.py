"""What a BDT's options mean together, in a given job."""

import math
from dataclasses import dataclass

from tmvalib.blocks.trees import Growth
from tmvalib.blocks.trees.growth import MAX_BINS, FisherCuts
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo
from tmvalib.errors import OptionError
from tmvalib.methods.bdt.flatness import Flatness
from tmvalib.options import Options

BOOST_TYPES = {  # the first is the default
    CLASSIFICATION: ("AdaBoost", "RealAdaBoost", "AdaCost", "Grad", "Bagging", "RegBoost"),
    REGRESSION: ("AdaBoostR2", "AdaBoost", "Grad", "Bagging", "RegBoost"),
    MULTICLASS: ("Grad",),
}
_LARGEST_BAG = 100
_LONGEST_SIGNED_PATH = 30  # Shrinkage times NTrees
_MOST_GRIDS = 16  # each takes a byte per event and variable
DEEPEST_SYMMETRIC = 10


@dataclass(frozen=True)
class Plan:
    options: Options
    info: DataInfo

    @property
    def boost_type(self) -> str:
        modern = self.options.defaults == "auto" or self.options["FlatIn"]
        return str(self.options["BoostType"] or ("Grad" if modern else BOOST_TYPES[self.info.analysis][0]))

    def labels_in(self, option: str) -> tuple[str, ...]:
        return tuple(self.options[option].split(",")) if self.options[option] else ()

    @property
    def flatness(self) -> Flatness | None:
        return Flatness(self.labels_in("FlatIn"), self.options["FlatClass"]) if self.options["FlatIn"] else None

    @property
    def directions(self) -> tuple[int, ...]:
        """Per variable, 1 or -1 if the response may only rise or only fall with it. Empty if all are free."""
        rising, falling = self.labels_in("Increasing"), self.labels_in("Decreasing")
        return tuple((label in rising) - (label in falling) for label in self.info.labels) if rising or falling else ()

    @property
    def stops_early(self) -> bool:
        return self.boost_type == "Grad" and bool(self.options["UseEarlyStopping"])

    @property
    def has_second_order_gain(self) -> bool:
        return bool(self.options["UseSecondOrderGain"] or self.options["FlatIn"])

    @property
    def fits_quantile(self) -> bool:
        loss = self.options["RegressionLossFunctionBDTG"]
        return self.boost_type == "Grad" and self.info.analysis == REGRESSION and loss == "Quantile"

    @property
    def quantile(self) -> float:
        """Of the target, that a robust loss fits."""
        return float(self.options["TargetQuantile"]) if self.fits_quantile else 0.5

    @property
    def negative_weight_treatment(self) -> str:
        treatment = str(self.options["NegWeightTreatment"])
        if treatment == "Pray" and self.boost_type == "Grad" and not self.stops_early:
            # The loss of a negative weight has no minimum, and long boosting ends up chasing those events.
            is_long = (self.options["Shrinkage"] or 0) * (self.options["NTrees"] or 0) > _LONGEST_SIGNED_PATH
            return "SmoothSigns" if is_long else treatment
        return "SmoothSigns" if treatment == "InverseBoostNegWeights" and not self.is_adaptive else treatment

    @property
    def is_binned(self) -> bool:
        cuts = self.options["nCuts"]
        return (cuts is None or 0 < cuts < MAX_BINS) and self.fisher_cuts is None

    @property
    def can_start_linear(self) -> bool:
        smooth = self.info.analysis != REGRESSION or self.options["RegressionLossFunctionBDTG"] in (
            "LeastSquares",
            "Huber",
        )
        return self.boost_type == "Grad" and smooth and self.is_binned and not (self.directions or self.flatness)

    @property
    def grids(self) -> int:
        """How many sets of cuts the trees take turns among; 0 if each node lays its own."""
        if self.options["UseRandomCuts"]:
            return min(MAX_BINS // int(self.options["nCuts"]), _MOST_GRIDS)
        return int(self.options["UseSymmetricTrees"])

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
        options = self.options
        varies = options["UseRandomisedTrees"] or options["UseRandomCuts"] or options["VariableFraction"] < 1
        return bool(self.resamples or self.validates or varies)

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
        per_split = math.ceil(options["VariableFraction"] * variables - 1e-9)
        if options["UseRandomisedTrees"]:
            per_split = options["UseNvars"] or int(math.sqrt(variables) + 0.6)
        depth, symmetric = options["MaxDepth"] or (50 if regression else 3), options["UseSymmetricTrees"]
        l2 = (options["LeafL2"] or 0.0) if self.boost_type == "Grad" else 0.0
        return Growth(
            separation=options["SeparationType"] if self.has_class_trees else "RegressionVariance",
            max_depth=min(depth, DEEPEST_SYMMETRIC) if symmetric else depth,
            max_leaves=(options["NNodesMax"] + 1) // 2 or Growth.max_leaves,
            min_events=max(min_events, 1),
            min_share=min_share,
            variables_per_split=per_split,
            poisson_variables=options["UseRandomisedTrees"] and options["UsePoissonNvars"],
            min_effective=options["MinEffectiveEvents"],
            # Without second-order gain, cuts are judged by weights, which are at least four times the curvature.
            l2=l2 if regression or self.has_second_order_gain else 4 * l2,
            directions=self.directions,
            symmetric=symmetric,
        )

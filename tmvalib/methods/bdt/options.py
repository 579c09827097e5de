"""The BDT's option table. Options that only some releases of TMVA know are kept out of <Options>."""

from tmvalib.blocks.trees import SEPARATIONS
from tmvalib.errors import OptionError, quoted
from tmvalib.methods.bdt.modern_options import MODERN_OPTIONS
from tmvalib.options import Option, OptionTable


def _percentage(text: str) -> str:
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = 0
    if not 0 < number < 50:
        raise OptionError(f"{quoted(text)} must be a percentage above 0 and below 50, such as 2.5%.")
    return f"{number:.12g}%"


_BOOSTING = OptionTable(
    Option(
        "NTrees",
        int,
        200,
        "Number of trees; in multiclass, per class.",
        root6=800,
        auto=None,
        minimum=1,
        maximum=1_000_000,
    ),
    Option(
        "BoostType",
        str,
        None,
        "How each tree follows from the earlier ones. If not given: AdaBoost, but AdaBoostR2 for regression and "
        "Grad for multiclass, with FlatIn and under the defaults auto.",
        choices=("AdaBoost", "RealAdaBoost", "AdaCost", "Bagging", "RegBoost", "AdaBoostR2", "Grad"),
    ),
    Option("AdaBoostBeta", float, 1.0, "AdaBoost's learning rate.", root6=0.5, above=0, maximum=10),
    Option(
        "AdaBoostR2Loss",
        str,
        "Quadratic",
        "AdaBoostR2's loss, a function of an event's deviation over the largest one.",
        choices=("Linear", "Quadratic", "Exponential"),
    ),
    Option("Shrinkage", float, 1.0, "Gradient boosting's learning rate.", auto=None, above=0, maximum=10),
    Option(
        "RegressionLossFunctionBDTG",
        str,
        "Huber",
        "The loss of gradient-boosted regression.",
        choices=("Huber", "AbsoluteDeviation", "LeastSquares", "Quantile"),
        auto="LeastSquares",
        in_file=False,
    ),
    Option(
        "HuberQuantile",
        float,
        0.7,
        "The share of the residuals that the Huber loss takes as quadratic.",
        above=0,
        maximum=1,
        in_file=False,
    ),
    Option("UseWeightedTrees", bool, True, "Weight each tree's answer by its boost weight.", in_file=False),
    Option("UseYesNoLeaf", bool, True, "A leaf answers +1 or -1, rather than with its purity."),
    Option("NodePurityLimit", float, 0.5, "A leaf of higher purity is signal.", minimum=0, maximum=1),
    Option("Css", float, 1.0, "AdaCost: the cost factor of signal taken for signal.", minimum=0),
    Option("Cts_sb", float, 1.0, "AdaCost: the cost factor of signal taken for background.", minimum=0),
    Option("Ctb_ss", float, 1.0, "AdaCost: the cost factor of background taken for signal.", minimum=0),
    Option("Cbb", float, 1.0, "AdaCost: the cost factor of background taken for background.", minimum=0),
)

_RESAMPLING = OptionTable(
    Option("UseBaggedBoost", bool, False, "Grow each tree on a resampled part of the events.", auto=None),
    Option("UseBaggedGrad", bool, False, "The guide's name for UseBaggedBoost.", in_file=False),
    Option(
        "BaggedSampleFraction",
        float,
        None,
        "The mean number of times an event is drawn for a tree. If not given: GradBaggingFraction, but 1 for "
        "Bagging and randomised trees under the guide's defaults.",
        above=0,
        maximum=100,
    ),
    Option(
        "GradBaggingFraction",
        float,
        0.6,
        "The guide's name for BaggedSampleFraction.",
        above=0,
        maximum=100,
        in_file=False,
    ),
    Option(
        "UseNTrainEvents",
        int,
        0,
        "Resample this many events for each tree, whatever the fractions say; 0 leaves it to them.",
        minimum=0,
        maximum=10**11,
        aliases=("UseNTrainEvent",),
        in_file=False,
    ),
    Option(
        "UseRandomisedTrees",
        bool,
        False,
        "Let each node choose among a random set of variables. Under the guide's defaults, also resample the events.",
    ),
    Option(
        "UseNvars",
        int,
        4,
        "Variables per node of a randomised tree; 0 for about the square root of their number.",
        root6=0,
        minimum=0,
        maximum=100_000,
    ),
    Option("UsePoissonNvars", bool, False, "UseNvars is the mean of a Poisson number.", root6=True),
)

_GROWING = OptionTable(
    Option(
        "SeparationType",
        str,
        "GiniIndex",
        "The index that a split must lower most. Regression and gradient boosting use RegressionVariance.",
        choices=SEPARATIONS,
    ),
    Option(
        "nCuts",
        int,
        20,
        "Cuts tried per variable and node; -1 tries every possible one.",
        auto=None,
        minimum=-1,
        maximum=10**9,
    ),
    Option(
        "MaxDepth",
        int,
        100000,
        "The most cuts between root and leaf. Today's ROOT: 3, but 50 for regression.",
        root6=None,
        minimum=1,
    ),
    Option(
        "NNodesMax",
        int,
        100000,
        "The most nodes in a tree, leaves included; 0 for no limit. The best splits are made first.",
        root6=0,
        minimum=0,
        in_file=False,
    ),
    Option(
        "nEventsMin",
        int,
        0,
        "The fewest events in a leaf. 0 leaves it to MinNodeSize or, under the guide's defaults and without that, "
        "means max(20, events / variables^2 / 10).",
        minimum=0,
        in_file=False,
    ),
    Option(
        "MinNodeSize",
        str,
        None,
        "The least percentage of a tree's events, and of their weight, in a leaf. Today's ROOT: 5%, but 0.2% for "
        "regression.",
        normalise=_percentage,
    ),
    Option("UseFisherCuts", bool, False, "Also try a cut on the Fisher discriminant of each node."),
    Option(
        "MinLinCorrForFisher",
        float,
        0.8,
        "A variable enters the Fisher discriminant if it is this correlated with another in either class.",
        minimum=0,
        maximum=1,
    ),
    Option("UseExclusiveVars", bool, False, "Do not cut on a variable by itself where it enters the Fisher cut."),
)

_PRUNING = OptionTable(
    Option(
        "PruneMethod",
        str,
        "CostComplexity",
        "How insignificant branches are removed. Gradient boosting does not prune.",
        choices=("NoPruning", "ExpectedError", "CostComplexity"),
        root6="NoPruning",
    ),
    Option(
        "PruneStrength",
        float,
        -1.0,
        "CostComplexity: the misclassified events that each leaf must save, but under today's ROOT's defaults the "
        "percentage of splits to undo. ExpectedError: the standard deviations added to each error rate. If negative, "
        "it is chosen for each tree on a validation part.",
        root6=0.0,
    ),
    Option("PruneBeforeBoost", bool, False, "Boost by the pruned tree's errors.", in_file=False),
    Option(
        "PruningValFraction",
        float,
        0.5,
        "The share of the training events that is set aside, anew for each tree, to choose PruneStrength.",
        above=0,
        maximum=0.99,
    ),
)

_EVENTS = OptionTable(
    Option(
        "NegWeightTreatment",
        str,
        "InverseBoostNegWeights",
        "Negative weights are divided by AdaBoost's factors (InverseBoostNegWeights), treated like any other (Pray), "
        "cancelled against the nearest positive ones (PairNegWeightsGlobal), shared out among the events around them "
        "(SmoothSigns), or left out (the other three). Where boosting has no factors, "
        "InverseBoostNegWeights means SmoothSigns.",
        auto="SmoothSigns",
        choices=(
            "InverseBoostNegWeights",
            "Pray",
            "PairNegWeightsGlobal",
            "SmoothSigns",
            "IgnoreNegWeightsInTraining",
            "NoNegWeightsInTraining",
            "IgnoreNegWeights",
        ),
        in_file=False,
    ),
    Option("SkipNormalization", bool, False, "Do not scale the classes to equal weights first.", in_file=False),
    Option("SigToBkgFraction", float, 1.0, "The signal's total weight over the background's, at the start.", above=0),
    Option("DoPreselection", bool, False, "Cut off the tails that hold one class only; they answer +1 or -1."),
    Option("DoBoostMonitor", bool, False, "Record a learning curve.", no_effect="the curve is always recorded."),
)

OPTIONS = _BOOSTING + _RESAMPLING + _GROWING + _PRUNING + _EVENTS + MODERN_OPTIONS

"""The `Boost_` options, which any classifier's booking may carry."""

from dataclasses import replace

from tmvalib.options import Option, OptionTable

_ROWS = (
    Option(
        "Boost_Num", int, 0, "Boost the classifier up to this many times; 0 does not boost.", minimum=0, maximum=100_000
    ),
    Option(
        "Boost_Type",
        str,
        "AdaBoost",
        "Reweight misclassified events (AdaBoost), all events by their signal probability (RealAdaBoost), "
        "or resample them (Bagging).",
        choices=("AdaBoost", "RealAdaBoost", "Bagging"),
    ),
    Option(
        "Boost_AdaBoostBeta",
        float,
        1.0,
        "The exponent of the boost weight: lower learns more slowly.",
        above=0,
        maximum=30,
    ),
    Option(
        "Boost_Transform",
        str,
        "step",
        "What each member adds: -1 or +1 by the side of its cut (step), its response (linear), the logarithm of "
        "its distance above the cut (log), or a Gaussian of that distance (gauss).",
        choices=("step", "linear", "log", "gauss"),
    ),
    Option(
        "Boost_MethodWeightType",
        str,
        "ByError",
        "Weight the members by their error rate, equally (Average), by their ROC area on the training sample, "
        "or use the last one alone.",
        choices=("ByError", "Average", "ByROC", "LastMethod"),
        in_file=False,
    ),
    Option(
        "Boost_RecalculateMVACut",
        bool,
        True,
        "Find the cut with the lowest error rate for each member, instead of reusing the first member's.",
        in_file=False,
    ),
    Option(
        "Boost_BaggedSampleFraction",
        float,
        1.0,
        "Bagging: the mean of the Poisson factor on each event's weight.",
        root6=0.6,
        above=0,
        maximum=1000,
    ),
    Option("Boost_RandomSeed", int, 0, "Bagging: the seed of the resampling.", minimum=0),
    Option("Boost_MonitorMethod", bool, True, "Plot the training responses of the members."),
    Option("Boost_DetailedMonitoring", bool, False, "Plot the training ROC area of each member and of the ensemble."),
)
# A bare Gauss or Bagging belongs to the boosted method.
BOOST_OPTIONS = OptionTable(*(replace(row, bare_values=False, boosted_only=True) for row in _ROWS))

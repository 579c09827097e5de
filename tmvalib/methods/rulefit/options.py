"""RuleFit's options."""

from tmvalib.errors import OptionError
from tmvalib.options import Option, Options, OptionTable

MAX_RULES = 15_000  # the fit holds a matrix of this size squared

_WORK_DIR = "./rulefit"

RULEFIT_OPTIONS = OptionTable(
    Option(
        "GDTau",
        float,
        -1.0,
        "A step moves the terms whose gradient is at least this fraction of the largest: 0 moves all, 1 only one. "
        "If negative, the best value is searched for.",
        maximum=1,
    ),
    Option("GDTauPrec", float, 0.01, "The precision of the search for GDTau.", minimum=1e-5, maximum=0.5),
    Option(
        "GDStep",
        float,
        0.01,
        "The step size, as a multiple of the gradient. RFFriedman: the relative decrease of the penalty per step.",
        above=0,
        maximum=100,
    ),
    Option("GDNSteps", int, 10_000, "The most steps along a path.", minimum=1, maximum=100_000_000),
    Option("GDErrScale", float, 1.1, "A path ends when the validation risk exceeds its minimum this much.", minimum=1),
    Option(
        "LinQuantile",
        float,
        0.025,
        "The linear terms clip this fraction of the events at each end of a variable.",
        minimum=0,
        maximum=0.5,
    ),
    Option("GDPathEveFrac", float, 0.5, "The fraction of training events that steer the path.", above=0, maximum=0.99),
    Option(
        "GDValidEveFrac",
        float,
        0.5,
        "The fraction that say where it ends. Neither the trees nor the path see them.",
        above=0,
        maximum=1,
    ),
    Option(
        "fEventsMin",
        float,
        0.1,
        "A node is split only if it has a certain fraction of the tree's events, drawn for each tree from here up.",
        minimum=0,
        maximum=1,
    ),
    Option("fEventsMax", float, 0.9, "The upper end of that fraction's range.", minimum=0, maximum=1),
    Option("nTrees", int, 20, "The number of trees from which rules are taken.", minimum=0, maximum=100_000),
    Option(
        "ForestType",
        str,
        "AdaBoost",
        "The trees differ by boosted event weights, or by random subsamples.",
        choices=("AdaBoost", "Random"),
    ),
    Option(
        "RuleMinDist",
        float,
        0.001,
        "Of two rules whose cuts are this close, in standard deviations of the variables, one is dropped.",
        minimum=0,
    ),
    Option(
        "MinImp",
        float,
        0.01,
        "After the fit, terms are dropped that have less than this fraction of the largest importance.",
        minimum=0,
        maximum=1,
    ),
    Option(
        "Model",
        str,
        "ModRuleLinear",
        "The terms: rules, linear terms or both.",
        choices=("ModRule", "ModRuleLinear", "ModLinear"),
    ),
    Option(
        "RuleFitModule",
        str,
        "RFTMVA",
        "TMVA's forest and gradient-directed path, or Friedman and Popescu's boosted trees and lasso.",
        choices=("RFTMVA", "RFFriedman"),
    ),
    Option(
        "RFWorkDir",
        str,
        _WORK_DIR,
        "Where TMVA looks for Friedman's program.",
        normalise=lambda path: _WORK_DIR,  # keeps the user's path out of the weight file
        no_effect="RFFriedman is built in, and needs neither a program nor a folder.",
    ),
    Option("RFNrules", int, 2000, "RFFriedman: the most rules to generate.", minimum=2, maximum=MAX_RULES),
    Option("RFNendnodes", int, 4, "RFFriedman: the trees' average number of leaves.", minimum=2, maximum=MAX_RULES),
)

_FOREST = ("fEventsMin", "fEventsMax", "nTrees", "ForestType", "RuleMinDist")
_FRIEDMAN_FOREST = ("RFNrules", "RFNendnodes")
_PATH = ("GDTau", "GDTauPrec", "GDPathEveFrac", "GDValidEveFrac")


def is_friedman(options: Options) -> bool:
    return bool(options["RuleFitModule"] == "RFFriedman")


def validation_fraction(options: Options) -> float:
    return float(min(options["GDValidEveFrac"], 1 - options["GDPathEveFrac"]))


def _idle_options(options: Options) -> dict[str, str]:
    """Each option that has no effect here, and the option that makes it so."""
    idle = {"GDTauPrec": "GDTau"} if options["GDTau"] >= 0 else {}
    idle |= dict.fromkeys(_FOREST + _PATH if is_friedman(options) else _FRIEDMAN_FOREST, "RuleFitModule")
    unused = {"ModRule": ("LinQuantile",), "ModLinear": _FOREST + _FRIEDMAN_FOREST}
    return idle | dict.fromkeys(unused.get(options["Model"], ()), "Model")


def check_options(options: Options) -> list[str]:
    idle = _idle_options(options)
    if "fEventsMin" not in idle and options["fEventsMin"] > options["fEventsMax"]:
        raise OptionError(
            f"fEventsMin={options['fEventsMin']:g} exceeds fEventsMax={options['fEventsMax']:g}. Lower it."
        )
    if "nTrees" not in idle and options["nTrees"] == 0 and options["Model"] == "ModRule":
        raise OptionError("Model=ModRule with nTrees=0 has no terms. Raise nTrees.")
    notices = [
        f"{name} has no effect with {cause}={options[cause]}."
        for name, cause in idle.items()
        if options.is_changed(name)
    ]
    if "GDValidEveFrac" not in idle and validation_fraction(options) < options["GDValidEveFrac"] - 1e-9:
        notices.append(f"GDValidEveFrac is lowered to {validation_fraction(options):g}, which GDPathEveFrac leaves.")
    return notices

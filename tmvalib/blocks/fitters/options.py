"""The fitters' options. TMVA keeps them out of a weight file's <Options>, and its Reader aborts on them."""

from functools import partial

from tmvalib.options import Option, Options, OptionTable

_option = partial(Option, in_file=False)
_count = partial(_option, minimum=1, maximum=100_000)

_MOST_POINTS = 500_000_000
_MOST_INDIVIDUALS = 1_000_000

_SEED = _option("Seed", int, 100, "Seed of the fitter's random numbers; 0 draws one and logs it.", minimum=0)
_MAX_CALLS = _option(
    "MaxCalls",
    int,
    None,
    "SA: the number of points tried (100000 if not given). Minuit: roughly the most that one minimisation may "
    "try (1000 if not given).",
    minimum=1,
    maximum=_MOST_POINTS,
)

MC_OPTIONS = OptionTable(
    _option("SampleSize", int, 100_000, "MC: the number of points drawn.", minimum=1, maximum=_MOST_POINTS),
    _option(
        "Sigma",
        float,
        -1.0,
        "MC: if positive, draw from a Gaussian around the best point so far, with this width in units of each range.",
    ),
    _SEED,
)

GA_OPTIONS = OptionTable(
    _option(
        "PopSize", int, 300, "GA: the number of individuals in a generation.", minimum=2, maximum=_MOST_INDIVIDUALS
    ),
    _count("Steps", int, 40, "GA: a cycle ends after this many generations that gain less than ConvCrit."),
    _count("Cycles", int, 3, "GA: the number of runs from a fresh population."),
    _count("SC_steps", int, 10, "GA: the number of generations over which spread control counts gains."),
    _option(
        "SC_rate",
        int,
        5,
        "GA: mutations widen if more than this many of those generations gained, and narrow if fewer did.",
        minimum=0,
    ),
    _option("SC_factor", float, 0.95, "GA: mutations narrow by this factor, and widen by its inverse.", above=0),
    _option("ConvCrit", float, 0.001, "GA: the gain in the estimator that keeps a cycle going.", minimum=0),
    _count("SaveBestGen", int, 1, "GA: this many of each generation's best join the last cycle.", minimum=0),
    _count("SaveBestCycle", int, 10, "GA: this many of each cycle's best join the last cycle.", minimum=0),
    _option("Trim", bool, False, "GA: cut the last cycle, enlarged by the saved individuals, back to PopSize."),
    _SEED,
)

SA_OPTIONS = OptionTable(
    _MAX_CALLS,
    _option(
        "KernelTemp",
        str,
        "IncAdaptive",
        "SA: how the temperature changes. IncAdaptive heats a chain that is stuck; the others cool.",
        choices=("IncAdaptive", "DecAdaptive", "Sqrt", "Log", "Sin", "Homo", "Geo"),
    ),
    _option("InitialTemp", float, 1e6, "SA: the first temperature of Sqrt, Log, Sin, Homo and Geo.", above=0),
    _option("MinTemp", float, 1e-6, "SA: the lowest temperature of IncAdaptive, DecAdaptive and Geo.", above=0),
    _option("Eps", float, 1e-10, "SA: changes of the estimator below this count as none.", minimum=0),
    _option("TempScale", float, 1.0, "SA: the scale in the kernel's formula for the temperature.", above=0),
    _option("AdaptiveSpeed", float, 1.0, "SA: how fast failed steps heat a chain under IncAdaptive.", minimum=0),
    _option(
        "TempAdaptiveStep",
        float,
        0.009875,
        "SA: the increment by which the first temperature is raised when it is found from the estimator.",
        above=0,
    ),
    _option("UseDefaultScale", bool, False, "SA: take the kernel's own scale in place of TempScale."),
    _option("UseDefaultTemp", bool, False, "SA: find the first temperature from the estimator, not from InitialTemp."),
    _SEED,
)

MINUIT_OPTIONS = OptionTable(
    _option("ErrorLevel", float, 1.0, "Minuit: the rise of the estimator that defines a parameter's error.", above=0),
    _option("PrintLevel", int, -1, "Minuit: 0 logs the parameters and errors, 1 also every minimisation.", minimum=-1),
    _option("FitStrategy", int, 2, "Minuit: from 0, the fewest calls, to 2, the most careful.", minimum=0, maximum=2),
    _option("PrintWarnings", bool, False, "Minuit: warn of every minimisation that does not converge."),
    _option("UseImprove", bool, True, "Minuit: search for a lower minimum elsewhere, as IMPROVE does."),
    _option("UseMinos", bool, True, "Minuit: run MINOS, and minimise again if it comes across a lower point."),
    _option("SetBatch", bool, False, "Minuit: show no progress and no closing line."),
    _MAX_CALLS,
    _option(
        "Tolerance",
        float,
        0.1,
        "Minuit: stop when the estimator is expected to fall by less than 0.002 * Tolerance * ErrorLevel.",
        above=0,
    ),
    _SEED,
)

OPTIONS_BY_FITTER = {"MC": MC_OPTIONS, "GA": GA_OPTIONS, "SA": SA_OPTIONS, "MINUIT": MINUIT_OPTIONS}
FITTER_OPTIONS = MC_OPTIONS + GA_OPTIONS + SA_OPTIONS + MINUIT_OPTIONS


def max_calls(options: Options, fitter: str) -> int:
    """The two fitters that share the option have different defaults."""
    return int(options["MaxCalls"] or {"SA": 100_000, "MINUIT": 1000}[fitter])

"""The options of MLP, and which of them a booking leaves idle."""

from dataclasses import replace

from tmvalib.blocks.fitters import GA_OPTIONS
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.methods.neural import HIDDEN_LAYERS, VAR_TRANSFORM, cycles_option
from tmvalib.options import Option, Options, OptionTable

_NOT_IN_THE_GUIDE = ("UseRegulator", "UpdateLimit", "CalculateErrors", "WeightRange", "RandomSeed")
_USUAL_VALIDATION_FRACTION = 0.2
FIRST_REGULATION = 5  # the cycle after which UseRegulator first estimates its penalty

# RandomSeed stands in for the fitter's own seed.
_GA_ROWS = [replace(row, in_file=False) for row in GA_OPTIONS if row.name != "Seed"]

MLP_OPTIONS = OptionTable(
    VAR_TRANSFORM,
    replace(cycles_option(500), auto=200),
    replace(HIDDEN_LAYERS, auto=None),
    Option(
        "NeuronType",
        str,
        "sigmoid",
        "The activation function of the hidden neurons.",
        choices=("linear", "sigmoid", "tanh", "ReLU", "radial"),
        auto="ReLU",
    ),
    Option("RandomSeed", int, 1, "Seeds the first weights and the order of events. 0 draws a new seed.", minimum=0),
    Option(
        "EstimatorType",
        str,
        "MSE",
        "The error function: squared error of a linear output (MSE), or cross entropy of an output that is a "
        "probability (CE). If not given: CE, but MSE for regression, sqsum and abssum.",
        choices=("MSE", "CE"),
        root6=None,
    ),
    Option(
        "NeuronInputType",
        str,
        "sum",
        "A neuron adds up its weighted inputs (sum), their squares (sqsum) or their absolute values (abssum).",
        choices=("sum", "sqsum", "abssum"),
    ),
    Option(
        "TrainingMethod",
        str,
        "BP",
        "Back-propagation (BP), the quasi-Newton method (BFGS), or the genetic algorithm (GA), which is far slower.",
        choices=("BP", "GA", "BFGS"),
    ),
    Option("LearningRate", float, 0.02, "BP: the first cycle's step, in units of the gradient.", auto=0.01, above=0),
    Option(
        "DecayRate",
        float,
        0.01,
        "BP: the learning rate loses this share per cycle, and its square root in the last 5% of the cycles.",
        auto=None,
        minimum=0,
        maximum=1,
    ),
    Option(
        "TestRate",
        int,
        10,
        "The errors are recorded and convergence is tested every so many cycles.",
        auto=1,
        minimum=1,
    ),
    Option("EpochMonitoring", bool, False, "At each test, also record the signal's and the background's responses."),
    Option("Sampling", float, 1.0, "The share of the events in use, drawn anew at each test.", above=0, maximum=1),
    Option("SamplingEpoch", float, 1.0, "The share of the cycles that uses Sampling; the rest take all.", minimum=0),
    Option(
        "SamplingImportance",
        float,
        1.0,
        "The chance of the events in use to be drawn again is multiplied by this if the validation error fell, "
        "else divided by it.",
        above=0,
    ),
    Option("SamplingTraining", bool, True, "Sampling applies to the events that are fitted."),
    Option("SamplingTesting", bool, False, "Sampling applies to the validation part."),
    Option("ResetStep", int, 50, "BFGS: forget the curvature every so many cycles.", minimum=1),
    Option(
        "Tau",
        float,
        3.0,
        "BFGS: the factor by which the line search lengthens or shortens its step.",
        above=1,
        maximum=1000,
    ),
    Option(
        "BPMode",
        str,
        "sequential",
        "BP: take a step after each event, or after each batch along its mean gradient.",
        choices=("sequential", "batch"),
    ),
    Option("BatchSize", int, -1, "BPMode=batch: the events in a batch; below 1, all of them."),
    Option(
        "ConvergenceImprove",
        float,
        0.0,
        "A test fails unless the validation error falls by more than this. Below 0, training never stops early.",
        root6=1e-30,
        auto=1e-6,
    ),
    Option("ConvergenceTests", int, -1, "Stop after this many failed tests in a row. Below 1, never.", auto=15),
    Option(
        "ValidationFraction",
        float,
        None,
        "The share of the training events that is set aside for the tests; the weights of the best test are kept. "
        f"If not given, {_USUAL_VALIDATION_FRACTION} where ConvergenceTests or Sampling needs it, else 0.",
        minimum=0,
        maximum=1,
        in_file=False,
    ),
    Option("UseRegulator", bool, False, "Penalise large weights, as strongly as the data support (Bayesian network)."),
    Option("UpdateLimit", int, 10000, "UseRegulator: the most times that the penalty is estimated.", minimum=0),
    Option("CalculateErrors", bool, False, "Store the weights' covariance, which gives each response an error."),
    Option(
        "WeightRange",
        float,
        1.0,
        "The tests and GA count only this share of the event weight, where the errors are smallest.",
        above=0,
        maximum=1,
    ),
    *_GA_ROWS,
)


def stops_early(options: Options) -> bool:
    return bool(options["ConvergenceTests"] > 0 and options["ConvergenceImprove"] >= 0)


def _samples(options: Options) -> bool:
    return bool(options["Sampling"] < 1 and options["SamplingEpoch"] > 0)


def needs_validation(options: Options) -> bool:
    steers_sampling = options["SamplingTraining"] and options["SamplingImportance"] != 1
    return stops_early(options) or (_samples(options) and bool(steers_sampling or options["SamplingTesting"]))


def validation_fraction(options: Options) -> float:
    given = options["ValidationFraction"]
    return _USUAL_VALIDATION_FRACTION * needs_validation(options) if given is None else float(given)


def mixed_defaults_notices(options: Options, analysis: str) -> list[str]:
    """A booking from a script of today expects today's error function."""
    idle = _idle_options(options, analysis)
    newer = [name for name in _NOT_IN_THE_GUIDE if options.is_changed(name) and name not in idle]
    newer += ["NeuronType=ReLU"] * (options["NeuronType"] == "ReLU")
    if options.defaults != "guide" or not newer or options.is_changed("EstimatorType") or analysis == REGRESSION:
        return []
    return [
        f"{newer[0]} belongs to today's TMVA, where EstimatorType is CE, but the guide's defaults make it MSE. "
        "Set `defaults: root6` or `auto`, or EstimatorType=CE."
    ]


def idle_notices(options: Options, analysis: str) -> list[str]:
    return [f"{name} has no effect {reason}." for name, reason in _idle_options(options, analysis).items()]


def _idle_options(options: Options, analysis: str) -> dict[str, str]:
    """Those that are set and have no effect, each with the reason."""
    method = options["TrainingMethod"]
    sampling = "SamplingEpoch SamplingImportance SamplingTraining SamplingTesting"
    by_cycles = (
        f"NCycles TestRate EpochMonitoring Sampling {sampling} ConvergenceImprove ConvergenceTests "
        "ValidationFraction UseRegulator UpdateLimit"
    )
    rules = [
        (method != "BP", "LearningRate DecayRate BPMode BatchSize", f"with TrainingMethod={method}"),
        (method != "BFGS", "ResetStep Tau", f"with TrainingMethod={method}"),
        (method != "GA", " ".join(row.name for row in _GA_ROWS), f"with TrainingMethod={method}"),
        (method == "GA", by_cycles, "with TrainingMethod=GA"),
        (options["BPMode"] != "batch", "BatchSize", "without BPMode=batch"),
        (options["Sampling"] == 1, sampling, "with Sampling=1"),
        (options["SamplingEpoch"] == 0, "Sampling", "with SamplingEpoch=0"),
        (not options["SamplingTraining"], "SamplingImportance", "without SamplingTraining"),
        (not (options["SamplingTraining"] or options["SamplingTesting"]), "Sampling", "if no part is sampled"),
        (options["ConvergenceTests"] < 1, "ConvergenceImprove", "without ConvergenceTests"),
        (options["ConvergenceImprove"] < 0, "ConvergenceTests", "with a negative ConvergenceImprove"),
        (not options["UseRegulator"], "UpdateLimit", "without UseRegulator"),
        (options["UpdateLimit"] == 0, "UseRegulator", "with UpdateLimit=0"),
        (options["NCycles"] <= FIRST_REGULATION, "UseRegulator", f"in the first {FIRST_REGULATION} cycles"),
        (
            method != "GA" and not validation_fraction(options),
            "WeightRange",
            "on the network without a validation part. Set ValidationFraction, so that the tests choose the cycle",
        ),
        (analysis != CLASSIFICATION, "CalculateErrors EpochMonitoring", f"in {analysis}"),
        (analysis == REGRESSION and options["EstimatorType"] == "CE", "EstimatorType", "in regression, which uses MSE"),
    ]
    idle: dict[str, str] = {}
    for is_idle, names, reason in rules:
        for name in filter(options.is_changed, names.split() if is_idle else ()):
            idle.setdefault(name, reason)
    return idle

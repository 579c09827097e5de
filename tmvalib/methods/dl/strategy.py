"""`TrainingStrategy`: the phases of a training, separated by |, each with settings separated by commas."""

from dataclasses import replace

from tmvalib.blocks.networks.optimiser import Optimiser, Rule
from tmvalib.errors import OptionError, concerning, quoted
from tmvalib.methods.neural import MOST_CYCLES
from tmvalib.options import Option, Options, OptionTable

_IGNORED = "today's TMVA ignores it too."


def dropout_rates(text: str) -> tuple[float, ...]:
    try:
        rates = tuple(float(part) for part in text.split("+") if part.strip())
    except ValueError:
        rates = (-1.0,)
    if not all(0 <= rate < 1 for rate in rates):
        raise OptionError(f"DropConfig={quoted(text)} must list shares from 0 to below 1, like 0.0+0.5+0.5.")
    return rates


def _decay(name: str, default: float) -> Option:
    return Option(name, float, default, "What a running mean keeps per step.", minimum=0, maximum=1 - 1e-6)


def _epsilon(name: str, default: float) -> Option:
    return Option(name, float, default, "Guards the division by the gradient's size.", above=0)


DL_PHASE = OptionTable(
    Option("Optimizer", str, "ADAM", "How a gradient moves the weights.", choices=tuple(Rule.__members__)),
    Option("LearningRate", float, 1e-5, "The size of a step.", auto=1e-3, above=0),
    replace(_decay("Momentum", 0.3), help="SGD and RMSPROP: the share of the last step that is repeated."),
    Option("BatchSize", int, 30, "The events per step.", minimum=1),
    Option("MaxEpochs", int, 2000, "The most passes over the events.", minimum=1, maximum=MOST_CYCLES),
    Option("TestRepetitions", int, 7, "The validation error is taken every so many epochs.", auto=1, minimum=1),
    Option("ConvergenceSteps", int, 100, "Stop after more than this many epochs without a gain.", auto=10, minimum=0),
    Option("Regularization", str, "NONE", "The penalty on the weights.", choices=("NONE", "L1", "L2")),
    Option("WeightDecay", float, 0.0, "The strength of that penalty.", minimum=0),
    Option("DropConfig", str, "0.0", "Per layer, the share of its inputs that is dropped; separated by +."),
    _decay("ADAM_beta1", 0.9),
    _decay("ADAM_beta2", 0.999),
    _epsilon("ADAM_eps", 1e-7),
    _epsilon("ADAGRAD_eps", 1e-8),
    _decay("RMSPROP_rho", 0.9),
    _epsilon("RMSPROP_eps", 1e-7),
    _decay("ADADELTA_rho", 0.95),
    _epsilon("ADADELTA_eps", 1e-8),
    Option("Multithreading", bool, False, "", no_effect="a batch is always computed on one thread."),
    *(Option(name, str, "", "", no_effect=_IGNORED) for name in ("Repetitions", "DropRepetitions", "Renormalize")),
)
DNN_PHASE = DL_PHASE + OptionTable(replace(DL_PHASE["Optimizer"], default="SGD"))


def parse_strategy(text: str, table: OptionTable, defaults: str = "guide") -> list[Options]:
    with concerning("TrainingStrategy"):
        phases = [table.parse(block.replace(",", ":"), defaults=defaults) for block in text.split("|") if block.strip()]
        if not phases:
            raise OptionError("it is empty. Leave it out, or write settings like LearningRate=1e-3,BatchSize=100.")
        for phase in phases:
            dropout_rates(phase["DropConfig"])
    return phases


def is_regularised(phase: Options) -> bool:
    return any(dropout_rates(phase["DropConfig"])) or (phase["Regularization"] != "NONE" and phase["WeightDecay"] > 0)


def optimiser(phase: Options) -> Optimiser:
    name = phase["Optimizer"]
    rule, decay = Rule[name], phase["WeightDecay"]
    momentum = {Rule.ADAM: phase["ADAM_beta1"], Rule.SGD: phase["Momentum"], Rule.RMSPROP: phase["Momentum"]}
    memory = {Rule.ADAM: phase["ADAM_beta2"], Rule.RMSPROP: phase["RMSPROP_rho"], Rule.ADADELTA: phase["ADADELTA_rho"]}
    return Optimiser(
        int(rule),
        phase["LearningRate"],
        momentum.get(rule, 0.0),
        memory.get(rule, 0.0),
        0.0 if rule is Rule.SGD else phase[f"{name}_eps"],
        l1=decay * (phase["Regularization"] == "L1"),
        l2=decay * (phase["Regularization"] == "L2"),
    )


def idle_notices(phase: Options, layers: int) -> list[str]:
    name = phase["Optimizer"]
    idle = [key for key in phase.changed() if "_" in key and not key.startswith(name + "_")]
    if name not in ("SGD", "RMSPROP") and phase.is_changed("Momentum") and phase["Momentum"]:
        idle.append("Momentum")
    notices = [*phase.notices, *(f"{key} has no effect with Optimizer={name}." for key in idle)]
    if phase["WeightDecay"] and phase["Regularization"] == "NONE":
        notices.append("WeightDecay has no effect without Regularization=L1 or L2.")
    if not phase["WeightDecay"] and phase["Regularization"] != "NONE":
        notices.append("Regularization has no effect with WeightDecay=0.")
    if any(dropout_rates(phase["DropConfig"])[layers:]):
        notices.append(f"the shares in DropConfig after the first {layers} have no effect: there are no more layers.")
    return [f"TrainingStrategy: {notice}" for notice in notices]

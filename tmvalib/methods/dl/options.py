"""The options of DL and DNN."""

import math
from dataclasses import replace

from tmvalib.blocks.networks.initial import SCHEMES
from tmvalib.errors import DataError, OptionError, quoted
from tmvalib.methods.neural import VAR_TRANSFORM
from tmvalib.options import Option, OptionTable

DL_OPTIONS = OptionTable(
    VAR_TRANSFORM,
    Option("InputLayout", str, "0|0|0", "The shape of an event. Dense layers need 1|1|variables, which 0|0|0 means."),
    Option("BatchLayout", str, "0|0|0", "The shape of a batch.", no_effect="it follows from BatchSize."),
    Option(
        "Layout",
        str,
        "DENSE|(N+100)*2|SOFTSIGN,DENSE|0|LINEAR",
        "The layers, separated by commas, each like DENSE|64|RELU or TANH|N+5. The last is the output layer and needs "
        "no width. Activations: LINEAR, RELU, SIGMOID, TANH, FTANH, SYMMRELU, SOFTSIGN, GAUSS. BNORM before a layer "
        "normalises its inputs over each batch.",
        auto=None,
    ),
    Option(
        "ErrorStrategy",
        str,
        "CROSSENTROPY",
        "The error function: cross entropy of each output's sigmoid, squared error, or for multiclass the cross "
        "entropy of the softmax (MUTUALEXCLUSIVE). Regression always uses SUMOFSQUARES.",
        choices=("CROSSENTROPY", "SUMOFSQUARES", "MUTUALEXCLUSIVE"),
        auto=None,
    ),
    Option("WeightInitialization", str, "XAVIER", "How the first weights are drawn.", choices=SCHEMES),
    Option("RandomSeed", int, 0, "Seeds the first weights, the order of events and dropout.", minimum=0),
    Option(
        "ValidationSize",
        str,
        "20%",
        "The training events that are set aside for early stopping, like 20%, 0.2 or 1000. "
        "With 0, all epochs run and the last weights are kept.",
    ),
    Option(
        "Architecture",
        str,
        "CPU",
        "Where TMVA would train. Training here always runs on the CPU.",
        choices=("CPU", "STANDARD", "GPU", "OPENCL", "CUDNN"),
    ),
    Option(
        "TrainingStrategy",
        str,
        "LearningRate=1e-3,Momentum=0.0,ConvergenceSteps=100,MaxEpochs=2000,Optimizer=ADAM,BatchSize=30,"
        "TestRepetitions=1",
        "Phases separated by |, each with settings separated by commas: Optimizer (ADAM, SGD, ADAGRAD, RMSPROP, "
        "ADADELTA), LearningRate, Momentum, BatchSize, MaxEpochs, TestRepetitions, ConvergenceSteps, Regularization "
        "(NONE, L1, L2), WeightDecay and DropConfig.",
        auto=None,
    ),
)

DNN_OPTIONS = DL_OPTIONS + OptionTable(
    *(replace(DL_OPTIONS[name], in_file=False) for name in ("InputLayout", "BatchLayout", "RandomSeed")),
    replace(DL_OPTIONS["Layout"], default="SOFTSIGN|(N+100)*2,LINEAR"),
    replace(
        DL_OPTIONS["TrainingStrategy"],
        default="LearningRate=1e-1,Momentum=0.3,ConvergenceSteps=50,BatchSize=30,TestRepetitions=7|"
        "LearningRate=1e-4,Momentum=0.3,ConvergenceSteps=50,BatchSize=20,TestRepetitions=7,DropConfig=0.0+0.5",
    ),
)


def validation_size(text: str) -> float:
    """A share if it is below 1, else a number of events."""
    is_percent = text.endswith("%")
    try:
        size = float(text.removesuffix("%")) / (100 if is_percent else 1)
    except ValueError:
        size = math.nan
    if not 0 <= size < (1 if is_percent else math.inf):
        raise OptionError(f"cannot use ValidationSize={quoted(text)}. Write it like 20%, 0.2 or 1000.")
    return size


def validation_share(text: str, events: int) -> float:
    size = validation_size(text)
    if size >= events:
        raise DataError(f"ValidationSize={text} leaves none of the {events} training events to fit. Lower it.")
    return size if size < 1 else size / events

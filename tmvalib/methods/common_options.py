"""The options that every method accepts."""

import logging
from functools import cache

from tmvalib.logs import VERBOSE
from tmvalib.methods.contract import Method
from tmvalib.methods.output_pdfs import OUTPUT_PDF_OPTIONS
from tmvalib.options import Option, Options, OptionTable
from tmvalib.transforms.chain import normalise_chain

_LEVELS = {
    "Default": logging.INFO,
    "Debug": logging.DEBUG,
    "Verbose": VERBOSE,
    "Info": logging.INFO,
    "Warning": logging.WARNING,
    "Error": logging.ERROR,
    "Fatal": logging.CRITICAL,
}

COMMON_OPTIONS = OptionTable(
    Option("V", bool, False, "Short for VerbosityLevel=Verbose, and overrides it."),
    Option(
        "VerbosityLevel",
        str,
        "Default",
        "How much training reports. Verbose and Debug also show the log on the screen.",
        choices=tuple(_LEVELS),
    ),
    Option(
        "VarTransform",
        str,
        "None",
        "Transformations applied before training, in order: N(orm), D(eco), P(CA), G(auss), U(niform), "
        "each optionally from one class, as in D_Background,G_Signal,N.",
        normalise=normalise_chain,
    ),
    Option("H", bool, False, "Print the method's help.", aliases=("Help",)),
    Option("CreateMVAPdfs", bool, False, "Fit PDFs to a classifier's responses, for its probability and Rarity."),
    Option(
        "IgnoreNegWeightsInTraining",
        bool,
        False,
        "Leave events with negative weights out of the training. They still count in the evaluation.",
    ),
)


@cache
def option_table(method: type[Method]) -> OptionTable:
    """All that can be booked with a method."""
    return COMMON_OPTIONS + method.own_options + OUTPUT_PDF_OPTIONS


def log_level(options: Options) -> int:
    return _LEVELS["Verbose" if options["V"] else options["VerbosityLevel"]]

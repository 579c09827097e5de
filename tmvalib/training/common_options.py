"""The options that every method accepts."""

import logging
from functools import cache

from tmvalib.base.files.logs import VERBOSE
from tmvalib.blocks.transforms.chain import normalise_chain
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.errors import OptionError
from tmvalib.methods.contract import Method
from tmvalib.options import Option, Options, OptionTable
from tmvalib.training.output_pdfs import OUTPUT_PDF_OPTIONS, check_output_pdfs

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


def check_pdf_booking(options: Options, info: DataInfo) -> list[str]:
    if not options["CreateMVAPdfs"]:
        idle = [row.name for row in OUTPUT_PDF_OPTIONS if options.is_changed(row.name)]
        return [f"{name} has no effect without CreateMVAPdfs." for name in idle]
    if info.analysis != CLASSIFICATION:
        raise OptionError(f"CreateMVAPdfs is for classification, not {info.analysis}. Remove it.")
    return check_output_pdfs(options)


def log_level(options: Options) -> int:
    return _LEVELS["Verbose" if options["V"] else options["VerbosityLevel"]]

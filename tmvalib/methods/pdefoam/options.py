"""The options of PDE-Foam, and the kind of foams that they ask for."""

from enum import Enum, auto

from tmvalib.blocks.foam.tree_logic import SEPARATIONS
from tmvalib.data.info import CLASSIFICATION, REGRESSION, DataInfo
from tmvalib.errors import OptionError
from tmvalib.options import Option, Options, OptionTable

OPTIONS = OptionTable(
    Option("SigBgSeparate", bool, False, "Grow a foam of the event density per class, not of the discriminant."),
    Option("TailCut", float, 0.001, "The share of events left outside each face of the foam.", minimum=0, maximum=0.49),
    Option(
        "VolFrac",
        float,
        0.0333333,
        "The edge of the box in which the density is sampled, relative to the foam's. Also sizes the Gauss kernel.",
        root6=1 / 15,
        minimum=1e-6,
        maximum=1e6,
    ),
    Option("nActiveCells", int, 500, "The most cells that a foam ends with.", minimum=1, maximum=10_000_000),
    Option(
        "nSampl",
        int,
        2000,
        "The most points per cell at which the density is sampled.",
        minimum=2,
        maximum=1_000_000_000,
    ),
    Option("nBin", int, 5, "A cell is split at an edge of this many equal bins.", minimum=2, maximum=1000),
    Option("Compress", bool, True, "Compress the foams' file.", no_effect="the foams are part of the weight file."),
    Option(
        "MultiTargetRegression",
        bool,
        False,
        "Make the targets further dimensions of a foam of the event density. Several targets imply it.",
    ),
    Option("CutNmin", bool, True, "Apply Nmin."),
    Option(
        "Nmin",
        int,
        100,
        "Only split cells with more effective events. With DTLogic, each daughter needs as many.",
        minimum=0,
    ),
    Option("MaxDepth", int, 0, "The most levels of cells, the base cell being the first. 0: any.", minimum=0),
    Option(
        "FillFoamWithOrigWeights",
        bool,
        False,
        "When boosted, fill the cells with the weights before boosting.",
        boosted_only=True,
    ),
    Option("UseYesNoCell", bool, False, "Respond with +1 where the discriminant is at least 0.5, else with -1."),
    Option(
        "DTLogic",
        str,
        "None",
        "Split cells as a decision tree does, by this separation index, instead of sampling a density.",
        choices=("None", *SEPARATIONS),
    ),
    Option(
        "Kernel",
        str,
        "None",
        "Smooth the response: over all cells by their distance (Gauss), or linearly with the adjacent ones.",
        choices=("None", "Gauss", "LinNeighbors"),
    ),
    Option(
        "TargetSelection",
        str,
        "Mean",
        "MultiTargetRegression: the density-weighted mean of the cells above an event, or the densest one (Mpv).",
        choices=("Mean", "Mpv"),
    ),
    Option("PeekMax", bool, True, "Split the most promising cell first.", no_effect="that cell is always split first."),
)


class Mode(Enum):
    DISCRIMINANT = auto()  # one foam, or in multiclass one per class against the rest
    SEPARATE = auto()  # a density per class
    MONO_TARGET = auto()
    MULTI_TARGET = auto()


def foam_mode(options: Options, info: DataInfo) -> Mode:
    if info.analysis == REGRESSION:
        return Mode.MULTI_TARGET if options["MultiTargetRegression"] or len(info.targets) > 1 else Mode.MONO_TARGET
    return Mode.SEPARATE if options["SigBgSeparate"] else Mode.DISCRIMINANT


def kernel_width(options: Options) -> float:
    """The guide's is VolFrac. Today's ROOT has twice the default VolFrac and halves it."""
    return float(options["VolFrac"]) / (1 if options.defaults == "guide" else 2)


def check_options(options: Options, info: DataInfo) -> list[str]:
    mode, as_tree = foam_mode(options, info), options["DTLogic"] != "None"
    if as_tree and mode != Mode.DISCRIMINANT:
        raise OptionError("DTLogic needs a classification without SigBgSeparate. Set DTLogic=None.")
    idle = [
        ("SigBgSeparate", info.analysis == REGRESSION, "in regression"),
        ("MultiTargetRegression", info.analysis != REGRESSION, f"in {info.analysis}"),
        ("UseYesNoCell", info.analysis != CLASSIFICATION, f"in {info.analysis}"),
        ("TargetSelection", mode != Mode.MULTI_TARGET, "without MultiTargetRegression"),
        ("Nmin", not options["CutNmin"], "without CutNmin"),
        ("nSampl", as_tree, "with DTLogic"),
        ("VolFrac", as_tree and options["Kernel"] != "Gauss", "with DTLogic, unless Kernel=Gauss"),
    ]
    notices = [f"{name} has no effect {when}." for name, is_idle, when in idle if is_idle and options.is_changed(name)]
    if mode == Mode.MULTI_TARGET and not options["MultiTargetRegression"]:
        notices.append("several targets imply MultiTargetRegression.")
    return notices

"""The options of `split`, which TMVA takes in PrepareTrainingAndTestTree."""

import re
from collections.abc import Sequence
from typing import Any

from tmvalib.errors import OptionError
from tmvalib.options import Option, OptionTable, OptionText

_ALWAYS_CORRELATED = "the evaluation always computes the correlations"
# MixMode has the same values, but TMVA takes one that stands alone for the split mode.
_BARE_MODE = re.compile(r"(?<![^:])\s*(random|alternate|block)(?:=True)?\s*(?![^:])", re.IGNORECASE)
_GENERAL = OptionTable(
    Option(
        "SplitMode",
        str,
        "Random",
        "How a class's events are shared out: by chance, in turns, or the first for training and the next for testing.",
        choices=("Random", "Alternate", "Block"),
    ),
    Option(
        "MixMode",
        str,
        "SameAsSplitMode",
        "The order of the classes within each sample: shuffled, in turns, or one after the other.",
        choices=("SameAsSplitMode", "Random", "Alternate", "Block"),
    ),
    Option("SplitSeed", int, 100, "Seed of the random split and mix; 0 draws one, which is recorded.", minimum=0),
    Option(
        "NormMode",
        str,
        "NumEvents",
        "Scales each class's training weights: not at all, to a sum equal to its number of events, "
        "or to a sum equal to the first class's number of events.",
        choices=("None", "NumEvents", "EqualNumEvents"),
        root6="EqualNumEvents",
    ),
    Option("ScaleWithPreselEff", bool, False, "Multiply nTrain and nTest by the share of events that is selected."),
    Option("V", bool, False, "Also show each file's entries and each variable's range."),
    Option("VerboseLevel", str, "Info", "Debug and Verbose act like V.", choices=("Debug", "Verbose", "Info")),
    Option("Correlations", bool, True, "Print the correlation matrices.", no_effect=_ALWAYS_CORRELATED),
    Option("CalcCorrelations", bool, True, "Compute the correlation matrices.", no_effect=_ALWAYS_CORRELATED),
)


def _suffix(class_name: str) -> str:
    return re.sub(r"\W", "_", class_name)


def split_table(classes: Sequence[str]) -> OptionTable:
    rows = []
    for name in map(_suffix, classes):
        rows += [
            Option(f"nTrain_{name}", int, 0, f"Training events of class {name}; 0 for the rest or half.", minimum=0),
            Option(f"nTest_{name}", int, 0, f"Test events of class {name}; 0 for the rest or half.", minimum=0),
            Option(
                f"TrainTestSplit_{name}",
                float,
                0.0,
                f"The share of class {name} to train on, in place of nTrain and nTest; 0 for none given.",
                minimum=0,
                maximum=1,
            ),
        ]
    return OptionTable(*rows) + _GENERAL


def resolve_split(
    text: OptionText, classes: Sequence[str], defaults: str, keeps_weights: bool = False
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The values that matter, in one spelling; and notices for the user. `keeps_weights` is for NormMode."""
    if len({_suffix(name).lower() for name in classes}) < len(classes):
        raise OptionError(f"the classes {', '.join(classes)} differ only in case or punctuation. Rename one.")
    if isinstance(text, str):
        text = _BARE_MODE.sub(r"SplitMode=\1", text)
    options = split_table(classes).parse({"NormMode": "None"} if keeps_weights else None, text, defaults=defaults)
    requests = {}
    for name in classes:
        train, test, share = (options[f"{stem}_{_suffix(name)}"] for stem in ("nTrain", "nTest", "TrainTestSplit"))
        if share and (train or test):
            raise OptionError(f"class {name} has both TrainTestSplit and nTrain or nTest. Keep one of the two.")
        requests[name] = {"train": train, "test": test, "share": share}
    mix = options["SplitMode" if options["MixMode"] == "SameAsSplitMode" else "MixMode"]
    resolved = {name: options[name] for name in ("SplitMode", "SplitSeed", "NormMode", "ScaleWithPreselEff")}
    verbose = options["V"] or options["VerboseLevel"] != "Info"
    return resolved | {"MixMode": mix, "V": verbose, "requests": requests}, options.notices

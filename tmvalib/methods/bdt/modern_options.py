"""The BDT's options that TMVA lacks. They only change how trees are grown, so its Reader applies the forest."""

from dataclasses import replace

from tmvalib.errors import OptionError, quoted
from tmvalib.options import Option, OptionTable


def _labels(text: str) -> str:
    labels = [label.strip() for label in text.split(",")]
    if not all(labels):
        raise OptionError(f"{quoted(text)} must be labels with commas between them.")
    return ",".join(labels)


_ROWS = (
    Option(
        "UseEarlyStopping",
        bool,
        False,
        "Gradient boosting: find the number of trees, up to NTrees, on a validation part, and train on all events.",
        auto=None,
    ),
    Option("ValidationFraction", float, 0.2, "The share of the events in a validation part.", above=0, maximum=0.5),
    Option(
        "ValidationParts",
        int,
        1,
        "Early stopping adds up the losses of so many trial forests, each with another validation part.",
        auto=None,
        minimum=1,
        maximum=20,
    ),
    Option(
        "Patience",
        int,
        50,
        "Early stopping ends once so many trees, and a quarter of those before them, have not lowered the loss.",
        minimum=1,
    ),
    Option(
        "UseSecondOrderGain",
        bool,
        False,
        "Gradient-boosted classes: judge a cut by the loss's curvature as well as its gradient.",
        auto=None,
    ),
    Option(
        "BalanceByEvents",
        bool,
        False,
        "Gradient-boosted classes: train with each class weighted by its effective number of events, which wastes "
        "none of them, and shift the response to the usual balance afterwards.",
        auto=None,
    ),
    Option(
        "LeafL2",
        float,
        None,
        "Gradient boosting: added to a leaf's curvature, which shrinks the leaves of few events. An event of mean "
        "weight has the curvature p(1 - p), or 1 in regression. If not given: 0, but more in a leaf of heavy events "
        "if the weights of classes are very uneven.",
        minimum=0,
        maximum=1e12,
    ),
    Option(
        "MinEffectiveEvents",
        float,
        0.0,
        "The least effective number of events in a leaf: the squared sum of their weights over the sum of the squares.",
        auto=None,
        minimum=0,
        maximum=1e12,
    ),
    Option(
        "VariableFraction",
        float,
        1.0,
        "The share of the variables that each node draws at random to choose from.",
        auto=None,
        above=0,
        maximum=1,
    ),
    Option("UseRandomCuts", bool, False, "Each tree tries another set of nCuts cuts, in all its nodes.", auto=None),
    Option("UseSymmetricTrees", bool, False, "All nodes of a level cut on one variable, at one value.", auto=None),
    Option(
        "UseLinearStart",
        bool,
        False,
        "Gradient boosting: start from a linear fit. It is stored as a tree per variable, beyond NTrees.",
        auto=None,
    ),
    Option("Increasing", str, None, "Labels of variables with which the response may only rise.", normalise=_labels),
    Option("Decreasing", str, None, "Labels of variables with which the response may only fall.", normalise=_labels),
    Option("TargetQuantile", float, 0.5, "The quantile that the loss Quantile fits.", minimum=0.001, maximum=0.999),
    Option(
        "FlatIn",
        str,
        None,
        "One or two labels of variables or spectators, on which the efficiency of any cut shall not depend.",
        normalise=_labels,
    ),
    Option(
        "FlatClass",
        str,
        "Background",
        "The class whose efficiency is flat.",
        choices=("Background", "Signal"),
        bare_values=False,
    ),
    Option("Flatness", float, 1.0, "How much flatness counts against separation.", minimum=0, maximum=100),
)

MODERN_OPTIONS = OptionTable(*(replace(row, in_file=False) for row in _ROWS))

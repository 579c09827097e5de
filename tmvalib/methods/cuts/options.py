"""The options of Cuts."""

from collections.abc import Sequence

from tmvalib.blocks.fitters import FITTER_OPTIONS, check_fitter
from tmvalib.errors import OptionError
from tmvalib.methods.cuts.selections import NO_CUT
from tmvalib.options import Option, Options, OptionTable

# A weight file numbers these in this order.
FIT_METHODS = ("MC", "GA", "SA", "MINUIT", "EventScan", "MCEvents")
EFF_METHODS = ("EffSel", "EffPDF")

OPTIONS = OptionTable(
    Option(
        "FitMethod",
        str,
        "GA",
        "How boxes are searched: by a fitter (GA, SA and MC work best), between random signal events in each "
        "variable (MCEvents), or spanned by every pair of signal events (EventScan).",
        choices=FIT_METHODS,
    ),
    Option(
        "EffMethod",
        str,
        "EffSel",
        "Get efficiencies by counting events (EffSel), or from each variable's PDF as if uncorrelated (EffPDF).",
        choices=EFF_METHODS,
    ),
    Option(
        "CutRangeMin",
        float,
        -1.0,
        "No cut lies below this. There is no limit while it equals CutRangeMax.",
        per_variable=True,
        minimum=-NO_CUT,
        maximum=NO_CUT,
    ),
    Option(
        "CutRangeMax",
        float,
        -1.0,
        "No cut lies above this. There is no limit while it equals CutRangeMin.",
        per_variable=True,
        minimum=-NO_CUT,
        maximum=NO_CUT,
    ),
    Option(
        "VarProp",
        str,
        "NotEnforced",
        "Which cuts a variable gets: both (NotEnforced), a lower one only (FMax), an upper one only (FMin), the one "
        "that the class means suggest (FSmart), or those that remove more background than signal (FVerySmart).",
        choices=("NotEnforced", "FMax", "FMin", "FSmart", "FVerySmart"),
        per_variable=True,
    ),
)


def cut_range(options: Options, variable: int) -> tuple[float, float] | None:
    low, high = (options.at(name, variable) for name in ("CutRangeMin", "CutRangeMax"))
    return None if low == high else (low, high)


def check_options(options: Options, labels: Sequence[str]) -> list[str]:
    fitter = options["FitMethod"]
    for variable, label in enumerate(labels):
        low, high = cut_range(options, variable) or (0, 0)
        if low > high:
            raise OptionError(f"CutRangeMin={low:g} is above CutRangeMax={high:g} for {label!r}. Set both.")
    if fitter in ("GA", "SA", "MC"):
        return check_fitter(options, fitter)
    used = {
        "MINUIT": ("ErrorLevel", "PrintLevel", "PrintWarnings", "UseImprove", "MaxCalls", "Tolerance", "Seed"),
        "MCEvents": ("SampleSize", "Seed"),
        "EventScan": (),
    }[fitter]
    idle = [row.name for row in FITTER_OPTIONS if options.is_changed(row.name) and row.name not in used]
    return [f"{name} has no effect on Cuts with FitMethod={fitter}." for name in idle]

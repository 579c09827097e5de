"""The options of the PDF class, which each user offers under its own suffixes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tmvalib.blocks.density.kde import BORDERS, Kde
from tmvalib.blocks.density.pdf import INTERPOLATIONS, MOST_SMOOTHING, TABLE_BINS
from tmvalib.errors import OptionError
from tmvalib.options import Option, Options, OptionTable

_ROWS = (
    Option(
        "PDFInterpol",
        str,
        "Spline2",
        "A spline of this degree through the histogram, or a kernel density estimate.",
        choices=INTERPOLATIONS,
    ),
    Option(
        "NSmooth",
        int,
        0,
        "Smoothing passes over the histogram. If positive, it overrides MinNSmooth and MaxNSmooth.",
        maximum=MOST_SMOOTHING,
    ),
    Option("MinNSmooth", int, -1, "Passes for the most precise bins; negative: none.", maximum=MOST_SMOOTHING),
    Option("MaxNSmooth", int, -1, "Passes for the least precise bins; negative: MinNSmooth.", maximum=MOST_SMOOTHING),
    Option(
        "Nbins", int, 0, "Bins of the histogram. If positive, it overrides NAvEvtPerBin.", minimum=0, maximum=TABLE_BINS
    ),
    Option("NAvEvtPerBin", int, 50, "The average number of events in a bin.", minimum=1),
    Option("KDEtype", str, "Gauss", "The shape of the kernel.", choices=("Gauss",)),
    Option(
        "KDEiter",
        str,
        "Nonadaptive",
        "One bandwidth, or wider kernels where events are sparse.",
        choices=("Nonadaptive", "Adaptive"),
    ),
    Option("KDEFineFactor", float, 1.0, "Multiplies the adaptive bandwidth.", above=0),
    Option(
        "KDEborder",
        str,
        "None",
        "What a kernel spills beyond the range is lost, made up for by scaling the kernel, or reflected.",
        choices=BORDERS,
    ),
    Option("CheckHist", bool, False, "Report empty bins, and how closely the stored table follows the curve."),
)


def pdf_options(suffix: str = "", per_variable: bool = False) -> OptionTable:
    """The options with their defaults. Weight files hold their effect in each <PDF>, and not in <Options>."""
    rows = []
    for row in _ROWS:
        # With a suffix, a bare value such as Gauss or Adaptive still means the method's own option.
        rows.append(
            replace(row, name=row.name + suffix, per_variable=per_variable, in_file=False, bare_values=not suffix)
        )
    return OptionTable(*rows)


def overriding_options(common_suffix: str, part: str, whose: str, per_variable: bool = False) -> OptionTable:
    """Options that replace those of `pdf_options(common_suffix)` for one PDF."""
    rows = zip(_ROWS, pdf_options(common_suffix + part, per_variable), strict=True)
    return OptionTable(
        *(
            replace(row, default=None, overrides=base.name + common_suffix, help=f"The same, for {whose}.")
            for base, row in rows
        )
    )


class PdfSettings(NamedTuple):
    interpolation: str = "Spline2"
    smoothing: tuple[int, int] = (0, 0)  # the fewest and the most passes
    bins: int = 0  # 0: from events_per_bin
    events_per_bin: int = 50
    kde: Kde = Kde()
    check: bool = False

    @classmethod
    def of(cls, options: Options, common_suffix: str, part: str, variable: int = 0) -> "PdfSettings":
        def own(name: str) -> Any:
            return options.at(name + common_suffix + part, variable)

        def value(name: str) -> Any:
            return options.at(name + common_suffix, variable) if own(name) is None else own(name)

        fewest, most = value("MinNSmooth"), value("MaxNSmooth")
        own_range_wins = own("NSmooth") is None and (own("MinNSmooth"), own("MaxNSmooth")) != (None, None)
        if value("NSmooth") > 0 and not own_range_wins:
            fewest = most = value("NSmooth")
        if 0 <= most < fewest:
            raise OptionError(f"MaxNSmooth={most} is less than MinNSmooth={fewest}. Swap them.")
        return cls(
            value("PDFInterpol"),
            (max(fewest, 0), max(fewest, most, 0)),
            0 if own("Nbins") is None and own("NAvEvtPerBin") is not None else value("Nbins"),
            value("NAvEvtPerBin"),
            Kde(value("KDEiter") == "Adaptive", value("KDEborder"), value("KDEFineFactor")),
            value("CheckHist"),
        )

    def bin_count(self, events: int) -> int:
        return self.bins or min(max(events // self.events_per_bin, 3), TABLE_BINS)


def idle_notices(options: Options, suffixes: Sequence[str], settings: Sequence[PdfSettings]) -> list[str]:
    """Notices for the options that are set, and that none of these PDFs heeds."""
    kdes = [each.kde for each in settings if each.interpolation == "KDE"]
    reasons = {}
    if not any(kde.adaptive for kde in kdes):
        reasons["KDEFineFactor"] = "it tunes the adaptive KDE only"
    if not kdes:
        reasons |= dict.fromkeys(("KDEiter", "KDEborder"), "no PDF is a KDE")
    if all(each.smoothing[0] == each.smoothing[1] for each in settings) and options[f"NSmooth{suffixes[0]}"] > 0:
        reasons |= dict.fromkeys(("MinNSmooth", "MaxNSmooth"), "NSmooth overrides it")
    if len(kdes) == len(settings):
        reasons |= dict.fromkeys(("NSmooth", "MinNSmooth", "MaxNSmooth"), "a KDE is not smoothed further")
    if all(each.bins for each in settings):
        reasons["NAvEvtPerBin"] = "Nbins overrides it"
    return [
        f"{name}{suffix} has no effect: {reason}."
        for name, reason in reasons.items()
        for suffix in suffixes
        if options.is_changed(name + suffix)
    ]

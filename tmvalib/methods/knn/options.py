"""The options of k-NN."""

from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.errors import OptionError
from tmvalib.options import Option, Options, OptionTable

OPTIONS = OptionTable(
    Option("nkNN", int, 20, "The number of neighbours.", minimum=1, maximum=1_000_000),
    Option(
        "BalanceDepth",
        int,
        6,
        "The number of levels of the search tree that are balanced.",
        minimum=1,
        aliases=("TreeOptDepth",),
        no_effect="the search tree is always balanced throughout.",
    ),
    Option(
        "ScaleFrac",
        float,
        0.8,
        "Measure each variable in the width of the central interval with this share of the events. 0: do not scale.",
        minimum=0,
        maximum=1,
    ),
    Option(
        "SigmaFact",
        float,
        1.0,
        "The Gaus kernel's width, in units of the neighbours' RMS distance.",
        above=0,
        maximum=1e30,
    ),
    Option("Kernel", str, "Gaus", "The kernel of UseKernel: Gaussian or (1 - x^3)^3.", choices=("Gaus", "Poln")),
    Option("Trim", bool, False, "Drop events at random until all classes have equally many."),
    Option("UseKernel", bool, False, "Let nearer neighbours count more."),
    Option("UseWeight", bool, True, "Count neighbours with their event weights."),
    Option("UseLDA", bool, False, "Classify by a linear discriminant fitted to the neighbours, instead of counting."),
)


def check_options(options: Options, analysis: str) -> list[str]:
    if options["UseLDA"] and analysis == REGRESSION:
        raise OptionError("UseLDA is for classification, not regression. Remove it.")
    kernel = options["Kernel"] if options["UseKernel"] else None
    if kernel == "Poln" and options["nkNN"] == 1:
        raise OptionError("Kernel=Poln gives the farthest neighbour no weight. Raise nkNN or set !UseKernel.")
    notices = []
    if kernel is None and options.is_changed("Kernel"):
        notices.append("Kernel has no effect without UseKernel.")
    if kernel != "Gaus" and options.is_changed("SigmaFact"):
        notices.append("SigmaFact has no effect without UseKernel and Kernel=Gaus.")
    if options["Trim"] and analysis == REGRESSION:
        notices.append("Trim has no effect in regression.")
    if 0 < options["ScaleFrac"] < 0.01:
        notices.append("ScaleFrac counts in whole percent, so less than 0.01 does not scale.")
    if analysis == CLASSIFICATION and not options["UseLDA"] and kernel == "Gaus" and options["ScaleFrac"] >= 0.01:
        notices.append(
            "as in TMVA, Kernel=Gaus is centred on the unscaled event, so with ScaleFrac it hardly favours near "
            "neighbours. Use Kernel=Poln, or ScaleFrac=0 with VarTransform=N or G."
        )
    return notices

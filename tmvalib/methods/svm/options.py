"""The SVM's options, and the kernel function that they describe."""

import math
import re

from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.errors import OptionError, quoted, suggest
from tmvalib.methods.svm.kernel_function import PARAMETERS_OF, KernelFunction
from tmvalib.options import Option, Options, OptionTable

SEPARATOR_OF = {"Sum": "+", "Prod": "*"}

_ROOT_REGRESSION_COST = 0.002
_MAX_TERMS = 16


def parse_gammas(text: str) -> tuple[float, ...]:
    try:
        gammas = tuple(float(item) for item in text.replace(",", " ").split())
    except ValueError:
        gammas = (math.nan,)
    if not all(0 <= gamma < math.inf for gamma in gammas):
        raise OptionError(f"{quoted(text)} is not a list of numbers from 0 up. Write GammaList=0.1,0.5,2.")
    return gammas


def _spell_gammas(text: str) -> str:
    return ",".join(map(repr, parse_gammas(text)))


def _spell_terms(text: str) -> str:
    if text.lower() in ("", "none"):
        return "None"
    spelling = {name.lower(): name for name in PARAMETERS_OF} | {"gauss": "RBF"}
    parts = [part.strip() for part in re.split(r"([+*])", text)]
    if len(parts[::2]) > _MAX_TERMS:
        raise OptionError(f"it names {len(parts[::2])} kernels. Combine at most {_MAX_TERMS}.")
    for name in parts[::2]:
        if name.lower() not in spelling:
            raise OptionError(f"unknown kernel {quoted(name)}. {suggest(name, PARAMETERS_OF)}")
    return "".join(spelling.get(part.lower(), part) for part in parts)


SVM_OPTIONS = OptionTable(
    Option(
        "C",
        float,
        1.0,
        "The cost of an event of weight 1 inside the margin. Larger values follow the training sample more closely. "
        f"ROOT's default is 1 for classification and {_ROOT_REGRESSION_COST} for regression.",
        root6=None,
        above=0,
    ),
    Option("Tol", float, 0.01, "Training ends when no event is further than this from optimal.", above=0),
    Option(
        "MaxIter",
        int,
        1000,
        "The most training loops. A loop has as many steps as there are events.",
        minimum=1,
        maximum=100_000_000,
    ),
    Option(
        "NSubSets",
        int,
        1,
        "Solve this many parts of the sample first, in parallel, and start from their average. The optimum stays.",
        minimum=1,
        maximum=10_000,
    ),
    Option(
        "Kernel",
        str,
        "RBF",
        "The kernel function. Gauss is another name for RBF; Sum and Prod combine those in KernelList.",
        choices=(*PARAMETERS_OF, "Gauss", *SEPARATOR_OF),
    ),
    Option("Gamma", float, 1.0, "RBF kernel: exp(-Gamma |x - y|^2).", above=0),
    Option("Sigma", float, None, "RBF kernel: its width, in place of Gamma = 1/(2 Sigma^2).", above=0, in_file=False),
    Option(
        "GammaList",
        str,
        "",
        "MultiGauss kernel: a Gamma per variable, separated by commas. If not given, 1 for each.",
        normalise=_spell_gammas,
        in_file=False,
    ),
    Option("Order", int, 3, "Polynomial kernel: (x.y + Theta)^Order.", minimum=1, maximum=100),
    Option("Theta", float, 1.0, "Polynomial and sigmoid kernels: the constant term."),
    Option("Kappa", float, 1.0, "Sigmoid kernel: tanh(Kappa x.y + Theta)."),
    Option(
        "KernelList",
        str,
        "None",
        "The kernels of Kernel=Sum, as in RBF+Polynomial, or of Kernel=Prod, as in RBF*Polynomial.",
        normalise=_spell_terms,
        in_file=False,
    ),
    Option(
        "Epsilon",
        float,
        0.025,
        "Regression: deviations up to this cost nothing. In units of the target after VarTransform.",
        minimum=0,
        in_file=False,
    ),
    Option(
        "CacheSize",
        float,
        256.0,
        "Megabytes for rows of the kernel matrix. It changes the time taken, never the result.",
        above=0,
        maximum=1_000_000,
        in_file=False,
    ),
    Option(
        "Tune",
        str,
        "All",
        "The ranges of TMVA's parameter optimisation.",
        in_file=False,
        no_effect="list the values to try under the method's `scan`.",
    ),
    Option(
        "Loss",
        str,
        "hinge",
        "A figure that TMVA can compute after the test.",
        choices=("hinge", "exp", "binomial"),
        in_file=False,
        no_effect="training always minimises the hinge loss, as in TMVA.",
    ),
)


def cost_parameter(options: Options, info: DataInfo) -> float:
    if options["C"] is not None:
        return float(options["C"])
    return _ROOT_REGRESSION_COST if info.analysis == REGRESSION else 1.0


def _term_names(options: Options) -> tuple[str, ...]:
    kernel = options["Kernel"]
    if kernel not in SEPARATOR_OF:
        return ("RBF" if kernel == "Gauss" else kernel,)
    listed = options["KernelList"]
    names = tuple(listed.split(SEPARATOR_OF[kernel]))
    if not set(names) <= set(PARAMETERS_OF):
        raise OptionError(
            f"Kernel={kernel} needs its kernels, as in KernelList=RBF{SEPARATOR_OF[kernel]}Polynomial, "
            f"not {quoted(listed)}."
        )
    return names


def kernel_function(options: Options, variable_count: int) -> KernelFunction:
    sigma, terms = options["Sigma"], _term_names(options)
    return KernelFunction(
        terms=terms,
        is_product=options["Kernel"] == "Prod" and len(terms) > 1,
        gamma=options["Gamma"] if sigma is None else 0.5 / sigma / sigma,
        gammas=parse_gammas(options["GammaList"]) or (1.0,) * variable_count,
        order=options["Order"],
        theta=options["Theta"],
        kappa=options["Kappa"],
    )


def check_options(options: Options, info: DataInfo) -> list[str]:
    count = len(info.variables)
    function = kernel_function(options, count)
    if len(function.gammas) != count:
        raise OptionError(f"GammaList has {len(function.gammas)} values for {count} variables. Give one for each.")
    if options["Sigma"] is not None and options.is_changed("Gamma"):
        raise OptionError("Sigma and Gamma both set the kernel's width. Give only one.")
    used = {name for term in function.terms for name in PARAMETERS_OF[term]}
    used |= {"KernelList"} if options["Kernel"] in SEPARATOR_OF else set()
    notices = [
        f"{name} has no effect with Kernel={options['Kernel']}."
        for name in ("Gamma", "Sigma", "GammaList", "Order", "Theta", "Kappa", "KernelList")
        if options.is_changed(name) and name not in used
    ]
    if options.is_changed("Epsilon") and info.analysis != REGRESSION:
        notices.append("Epsilon has no effect in classification.")
    if options["C"] is None and info.analysis == REGRESSION:
        notices.append(f"ROOT's default of C={_ROOT_REGRESSION_COST} gives a nearly flat regression. Try C=1.")
    return notices

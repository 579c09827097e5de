"""The methods by type name. A method's module is only imported when it is booked or loaded."""

from functools import cache
from typing import TYPE_CHECKING

from tmvalib.errors import ConfigError, quoted
from tmvalib.methods.contract import Method

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

HOMES = {
    "Cuts": "tmvalib.methods.cuts:Cuts",
    "Likelihood": "tmvalib.methods.likelihood:Likelihood",
    "PDERS": "tmvalib.methods.pders:PDERS",
    "PDEFoam": "tmvalib.methods.pdefoam:PDEFoam",
    "KNN": "tmvalib.methods.knn:KNN",
    "HMatrix": "tmvalib.methods.hmatrix:HMatrix",
    "Fisher": "tmvalib.methods.fisher:Fisher",
    "LD": "tmvalib.methods.ld:LD",
    "FDA": "tmvalib.methods.fda:FDA",
    "MLP": "tmvalib.methods.mlp:MLP",
    "TMlpANN": "tmvalib.methods.tmlpann:TMlpANN",
    "CFMlpANN": "tmvalib.methods.cfmlpann:CFMlpANN",
    "DL": "tmvalib.methods.dl:DL",
    "DNN": "tmvalib.methods.dl:DNN",
    "SVM": "tmvalib.methods.svm:SVM",
    "BDT": "tmvalib.methods.bdt:BDT",
    "RuleFit": "tmvalib.methods.rulefit:RuleFit",
}

# The types by which TMVA calls other programs.
OUTSIDE_TMVA = (
    dict.fromkeys(("PyKeras", "PyTorch", "PyRandomForest", "PyAdaBoost", "PyGTB"), "TMVA's PyMVA")
    | dict.fromkeys(("C50", "RSNNS", "RSVM", "RXGB"), "TMVA's RMVA")
    | {"Plugins": "ROOT's plugin manager"}
)


@cache
def plugins() -> dict[str, list["EntryPoint"]]:
    """What the installed packages offer under each type name. None of them is imported."""
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for point in sorted(entry_points(group="tmvalib.methods"), key=lambda point: (point.name, point.value)):
        found.setdefault(point.name, []).append(point)
    return found


def plugin_class(name: str) -> type[Method]:
    point, *rivals = plugins()[name]
    subject = f"the plugin {name} ({point.value})"
    if rivals:
        raise ConfigError(f"{subject} has the same name as {rivals[0].value}. Uninstall one of them.")
    try:
        kind = point.load()
    except Exception as error:  # whatever another package's import raises
        reason = f"{type(error).__name__}: {quoted(error, 200)}"
        raise ConfigError(f"{subject} cannot be imported ({reason}). Install it again, with what it needs.") from error
    if not (isinstance(kind, type) and issubclass(kind, Method)):
        raise ConfigError(f"{subject} is not a subclass of tmvalib's Method. Correct its entry point.")
    if getattr(kind, "type_name", None) != name:  # jobs and weight files find the class by its type_name
        raise ConfigError(f"{subject} must have type_name = {name!r}, the name of its entry point.")
    if kind.__abstractmethods__:
        raise ConfigError(f"{subject} must implement {', '.join(sorted(kind.__abstractmethods__))}.")
    return kind

"""Method types by name. A method's module is only imported when it is booked or loaded."""

import importlib

from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.methods.contract import Method

METHODS = {
    "Cuts": "cuts:Cuts",
    "Likelihood": "likelihood:Likelihood",
    "PDERS": "pders:PDERS",
    "PDEFoam": "pdefoam:PDEFoam",
    "KNN": "knn:KNN",
    "HMatrix": "hmatrix:HMatrix",
    "Fisher": "fisher:Fisher",
    "LD": "ld:LD",
    "FDA": "fda:FDA",
    "MLP": "mlp:MLP",
    "TMlpANN": "tmlpann:TMlpANN",
    "CFMlpANN": "cfmlpann:CFMlpANN",
    "DL": "dl:DL",
    "DNN": "dl:DNN",
    "SVM": "svm:SVM",
    "BDT": "bdt:BDT",
    "RuleFit": "rulefit:RuleFit",
    "Boost": "boost:Boost",
    "Category": "combined.category:Category",
    "Committee": "combined.committee:Committee",
    "Folds": "combined.folds:Folds",
}
COMBINATIONS = ("Boost", "Category", "Committee", "Folds")  # made of other methods


def method_class(type_name: str) -> type[Method]:
    """The class for a type, in any case and with or without the `k` of `TMVA::Types::kBDT`."""
    for name, home in METHODS.items():
        if type_name.lower() in (name.lower(), "k" + name.lower()):
            module, _, attribute = home.partition(":")
            found: type[Method] = getattr(importlib.import_module(f"tmvalib.methods.{module}"), attribute)
            return found
    raise ConfigError(f"unknown method type {quoted(type_name)}. {suggest(type_name, METHODS, 30)}")

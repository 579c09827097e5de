"""Whether TMVA's own Reader gives a model's responses from its weight file."""

from collections.abc import Sequence

from tmvalib.training.model import Model
from tmvalib.training.weight_file.conversion import as_stored
from tmvalib.version import __version__

# What today's TMVA can book from a file.
_TMVA_TYPES = {
    *("Cuts", "Likelihood", "PDERS", "PDEFoam", "KNN", "HMatrix", "Fisher", "LD", "FDA", "SVM", "BDT", "RuleFit"),
    *("MLP", "CFMlpANN", "TMlpANN", "DL", "DNN", "Boost", "Category"),
}
_MISWRITTEN_BY_FIRST_RELEASE = ("MLP", "PDERS", "Boost", "Category")


def type_caveats(type_name: str) -> list[str]:
    return [] if type_name in _TMVA_TYPES else [f"TMVA has no method of type {type_name}, and cannot book the file."]


def tmva_caveats(model: Model) -> list[str]:
    """A sentence for each way in which TMVA's Reader departs from the model; none if it applies the file faithfully."""
    if model.origin and not model.origin.startswith("tmvalib"):
        return []  # the files of others are read here as that Reader reads them
    method = as_stored(model.method)
    if unknown := type_caveats(method.type_name):
        return unknown
    caveats = method.tmva_caveats()
    if model.origin == "tmvalib 1.0.0" and __version__ != "1.0.0" and method.type_name in _MISWRITTEN_BY_FIRST_RELEASE:
        caveats = [*caveats, f"It misreads some {method.type_name} files of tmvalib 1.0.0. Train the method again."]
    stand_ins = [f"{v.missing:g} for {v.label}" for v in model.info.variables if v.missing is not None]
    if stand_ins:
        caveats = [*caveats, f"It knows no `missing` values. Where one is missing, pass it {', '.join(stand_ins)}."]
    return list(dict.fromkeys(caveats))


def verdict(caveats: Sequence[str]) -> list[str]:
    """The lines that tell a user."""
    if not caveats:
        return ["TMVA's Reader applies this weight file faithfully."]
    heading = "TMVA's Reader does not apply this weight file faithfully; tmvalib and the C++ class do."
    return [heading, *(f"- {caveat}" for caveat in caveats)]

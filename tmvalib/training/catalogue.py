"""All that can be booked or loaded, by type name: the registry's methods, their combinations, and plugins."""

import importlib
from collections.abc import Iterable

from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.methods.contract import Method
from tmvalib.methods.registry import HOMES, OUTSIDE_TMVA, plugin_class, plugins

_COMBINATION_HOMES = {
    "Boost": "tmvalib.training.boost:Boost",
    "Category": "tmvalib.training.combined.category:Category",
    "Committee": "tmvalib.training.combined.committee:Committee",
    "Folds": "tmvalib.training.combined.folds:Folds",
    "Reweighter": "tmvalib.training.combined.reweighting:Reweighter",
}
_ONLY_LOADED = {"CrossValidation": "tmvalib.training.combined.cross_validation:CrossValidation"}
METHODS = HOMES | _COMBINATION_HOMES
COMBINATIONS = tuple(_COMBINATION_HOMES)


def type_names() -> list[str]:
    """Our own types, and then those of the installed plugins."""
    own = {name.lower() for name in METHODS | _ONLY_LOADED}
    return [*METHODS, *(name for name in plugins() if name.lower() not in own)]


def _spelt(type_name: str, names: Iterable[str]) -> str | None:
    return next((name for name in names if type_name.lower() in (name.lower(), "k" + name.lower())), None)


def method_class(type_name: str) -> type[Method]:
    """The class for a type, in any case and with or without the `k` of `TMVA::Types::kBDT`."""
    homes = METHODS | _ONLY_LOADED
    if name := _spelt(type_name, homes):
        module, _, attribute = homes[name].partition(":")
        found: type[Method] = getattr(importlib.import_module(module), attribute)
        return found
    if name := _spelt(type_name, plugins()):
        return plugin_class(name)
    if name := _spelt(type_name, OUTSIDE_TMVA):
        raise ConfigError(
            f"unknown method type {name!r}: it belongs to {OUTSIDE_TMVA[name]}, which tmvalib does not have. Book "
            "another package's method as a plugin, by its own name (docs/plugins.md), or turn a trained XGBoost or "
            "LightGBM forest into a weight file with `tmvalib convert`."
        )
    raise ConfigError(
        f"unknown method type {quoted(type_name)}. {suggest(type_name, type_names(), 30)} "
        "If it comes from a plugin, install that package."
    )

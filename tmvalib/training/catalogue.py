"""All that can be booked or loaded, by type name: the registry's methods and the combinations of them."""

import importlib

from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.methods.contract import Method
from tmvalib.methods.registry import HOMES

_COMBINATION_HOMES = {
    "Boost": "tmvalib.training.boost:Boost",
    "Category": "tmvalib.training.combined.category:Category",
    "Committee": "tmvalib.training.combined.committee:Committee",
    "Folds": "tmvalib.training.combined.folds:Folds",
}
METHODS = HOMES | _COMBINATION_HOMES
COMBINATIONS = tuple(_COMBINATION_HOMES)


def method_class(type_name: str) -> type[Method]:
    """The class for a type, in any case and with or without the `k` of `TMVA::Types::kBDT`."""
    for name, home in METHODS.items():
        if type_name.lower() in (name.lower(), "k" + name.lower()):
            module, _, attribute = home.partition(":")
            found: type[Method] = getattr(importlib.import_module(module), attribute)
            return found
    raise ConfigError(f"unknown method type {quoted(type_name)}. {suggest(type_name, METHODS, 30)}")

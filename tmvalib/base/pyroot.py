"""What scripts that were written for PyROOT expect of our objects, and hand to them."""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeVar

from tmvalib.errors import ConfigError

Item = TypeVar("Item")
Class = TypeVar("Class", bound=type)

# TMVA's Factory, DataLoader, Reader and CrossValidation all inherit these.
CONFIGURABLE = {
    "ParseOptions CheckForUnusedOptions SetOptions DeclareOptionRef AddPreDefVal": "Give the options when you make it.",
    "GetOptions PrintOptions WriteOptionsToStream ReadOptionsFromStream AddOptionsXMLTo ReadOptionsFromXML": (
        "`tmvalib options` lists the options, and `tmvalib inspect` those of a weight file."
    ),
    "SetName GetConfigName SetConfigName GetConfigDescription SetConfigDescription": "It needs no other name.",
    "Log SetMsgType": "Use SetVerbose, gConfig().SetSilent, or Python's logger `tmvalib`.",
}


def as_python(argument: Any) -> Any:
    """A TString as a str; anything else as it is."""
    return str(argument) if hasattr(argument, "Data") else argument


class Vector(list[Item]):
    """A list that also answers as a std::vector does."""

    def size(self) -> int:
        """The length."""
        return len(self)

    def at(self, index: int) -> Item:
        """The item at `index`."""
        return self[index]


def stand_ins(remedies: Mapping[str, str]) -> Callable[[Class], Class]:
    """Give a class the calls of TMVA's that it lacks, each raising with what stands in. A key lists names."""

    def refusal(name: str, remedy: str) -> Callable[..., NoReturn]:
        def call(*_: Any, **__: Any) -> NoReturn:
            raise ConfigError(f"tmvalib has no {name}. {remedy}")

        call.__name__, call.__doc__ = name, f"Raises TmvaError. {remedy}"
        return call

    def decorate(kind: Class) -> Class:
        for names, remedy in remedies.items():
            for name in names.split():
                setattr(kind, name, refusal(f"{kind.__name__}.{name}", remedy))
        return kind

    return decorate

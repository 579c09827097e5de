"""TMVA's multivariate classification and regression, with no ROOT needed."""

import importlib
from typing import TYPE_CHECKING, Any

from tmvalib.errors import TmvaError
from tmvalib.version import __version__

if TYPE_CHECKING:
    from tmvalib.data.table import read
    from tmvalib.methods.model import Model
    from tmvalib.weights.envelope import load

# Every workflow job imports this package, so the public names are only imported when used.
_HOME = {
    "Model": "tmvalib.methods.model",
    "load": "tmvalib.weights.envelope",
    "read": "tmvalib.data.table",
}

__all__ = ["Model", "TmvaError", "__version__", "load", "read"]


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'tmvalib' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return __all__

"""TMVA's multivariate classification and regression, with no ROOT needed."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from tmvalib._moved import MovedFinder
from tmvalib.errors import TmvaError
from tmvalib.version import __version__

if TYPE_CHECKING:
    from tmvalib.base.compiled.threads import use_threads
    from tmvalib.data.table import read
    from tmvalib.factory import (
        Config,
        CrossValidation,
        DataLoader,
        Factory,
        PyMethodBase,
        TMVAGui,
        TMVAMultiClassGui,
        TMVARegGui,
        Tools,
        Types,
        gConfig,
        gTools,
    )
    from tmvalib.reader import Reader
    from tmvalib.training.model import Model
    from tmvalib.training.weight_file.envelope import load

sys.meta_path.insert(0, MovedFinder())

# Every workflow job imports this package, so the public names are only imported when used.
# Those that are not listed here are the factory's.
_HOME = {
    "Reader": "tmvalib.reader",
    "use_threads": "tmvalib.base.compiled.threads",
    "Model": "tmvalib.training.model",
    "load": "tmvalib.training.weight_file.envelope",
    "read": "tmvalib.data.table",
}

__all__ = [
    "Config",
    "CrossValidation",
    "DataLoader",
    "Factory",
    "Model",
    "PyMethodBase",
    "Reader",
    "TMVAGui",
    "TMVAMultiClassGui",
    "TMVARegGui",
    "TmvaError",
    "Tools",
    "Types",
    "__version__",
    "gConfig",
    "gTools",
    "load",
    "read",
    "use_threads",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'tmvalib' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME.get(name, "tmvalib.factory")), name)


def __dir__() -> list[str]:
    return __all__

"""Libraries that only some users need."""

import importlib
from typing import Any

from tmvalib.errors import ConfigError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"this needs {error.name or module}, which is not installed. Add it with: pip install 'tmvalib[{extra}]' "
            f"(in a checkout: pip install '.[{extra}]')."
        ) from None

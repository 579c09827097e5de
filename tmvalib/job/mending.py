"""Take a config's values as they were meant, where the schema leaves no doubt. A valid value is never touched."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from jsonschema import ValidationError

from tmvalib.job.schema import violations, wanted_types

# YAML 1.1 wants a point and a signed exponent, and so reads 1e5 as text.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DEEPEST_NESTING = 5  # of values that need mending inside one another


def mended(config: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in which 1e5 is a number, one item stands for a list of it, and a choice has its proper case."""
    result = dict(config)
    for _ in range(_DEEPEST_NESTING):
        repairs = [(error.absolute_path, meant) for error in violations(result) if (meant := _meant(error)) is not None]
        if not repairs:
            break
        for path, meant in sorted(repairs, key=lambda repair: -len(repair[0])):
            result = _with(result, list(path), meant)
    return result


def _meant(error: ValidationError) -> Any:
    value: Any = error.instance
    causes = error.parent.context if error.parent else [error]
    kinds = {kind for cause in causes if cause.absolute_path == error.absolute_path for kind in wanted_types(cause)}
    if kinds & {"number", "integer"} and (number := _number(value)) is not None:
        if "number" in kinds:
            return number
        if number.is_integer():
            return int(number)
    if error.validator == "enum" and isinstance(value, str):
        choices: Any = error.validator_value
        return next((choice for choice in choices if str(choice).lower() == value.lower()), None)
    if "array" in kinds and value is not None and not isinstance(value, list):
        return split_list(value) if isinstance(value, str) else list(value) if isinstance(value, tuple) else [value]
    return None


def _number(value: Any) -> float | None:
    is_number = isinstance(value, float) or (isinstance(value, str) and _NUMBER.fullmatch(value.strip()))
    return float(value) if is_number and math.isfinite(float(value)) else None


def split_list(text: str) -> list[str]:
    """At the commas outside of brackets and quotes."""
    items, depth = [""], 0
    for token in re.findall(r'`[^`]*`|"[^"]*"|.', text, re.DOTALL):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _with(container: Any, path: Sequence[Any], value: Any) -> Any:
    """Copies only what lies on the path, since a config may hold tables."""
    if not path:
        return value
    copy: Any = dict(container) if isinstance(container, Mapping) else list(container)
    copy[path[0]] = _with(container[path[0]], path[1:], value)
    return copy

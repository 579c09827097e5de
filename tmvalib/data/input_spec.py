"""One item of a config's `inputs`, checked and in one spelling.

Keys that release 1.0.0 lacks appear only when they are set, so that its results are still current.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from tmvalib.data.info import REGRESSION
from tmvalib.data.input_files import resolve_files
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.formula.parser import parse

USES = ("both", "train", "test")


def choice(key: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise ConfigError(f"{key} cannot be {quoted(value)}. {suggest(str(value), choices)}")
    return str(value)


def expression(value: Any) -> str:
    """The checked text; empty for none."""
    text = "" if value is None else str(int(value) if isinstance(value, bool) else value).strip()
    if text:
        parse(text)
    return text


def number(key: str, value: Any, positive: bool = False) -> float:
    try:
        found = float(value)  # YAML reads 1e-3 as text
    except (TypeError, ValueError, OverflowError):
        found = math.nan
    if not math.isfinite(found) or (positive and found <= 0):
        raise ConfigError(f"{key} must be a {'positive' if positive else 'finite'} number, not {quoted(value)}.")
    return found


def _weight(value: Any) -> dict[str, Any]:
    try:
        float(value)
    except (TypeError, ValueError):
        with concerning("weight"):
            return {"weight": 1.0, "weight_expression": expression(value)}
    return {"weight": number("weight", value)}


def _sum_of_weights(given: Any, in_files: bool) -> float | dict[str, Any]:
    if not isinstance(given, Mapping):
        return number("sum_of_weights", given, positive=True)
    resolved: dict[str, Any]
    if "histogram" in given and set(given) <= {"histogram", "bin"}:
        resolved = {"histogram": str(given["histogram"]), "bin": given.get("bin", 1)}
    elif given.get("expression") is not None and set(given) <= {"expression", "tree"}:
        with concerning("sum_of_weights"):
            resolved = {"expression": expression(given["expression"]), "tree": given.get("tree")}
    else:
        raise ConfigError(
            "sum_of_weights must be a number, {tree: Runs, expression: genEventSumw} or {histogram: cutflow, bin: 1}."
        )
    if not in_files and (resolved.get("tree") or "histogram" in resolved):
        raise ConfigError("a table has no other tree or histogram to take sum_of_weights from. Give the number.")
    return resolved


def _normalisation(given: Mapping[str, Any], luminosity: Any) -> dict[str, Any]:
    cross_section, total = given.get("cross_section"), given.get("sum_of_weights")
    if cross_section is None:
        if total is not None:
            raise ConfigError("sum_of_weights divides the cross section. Add cross_section, or remove it.")
        return {}
    if luminosity is None:
        raise ConfigError("cross_section needs the config's luminosity, in the inverse unit. Add it.")
    return {
        "cross_section": number("cross_section", cross_section, positive=True),
        "luminosity": number("luminosity", luminosity, positive=True),
        "sum_of_weights": None if total is None else _sum_of_weights(total, given.get("table") is None),
    }


def resolve_input(
    given: Mapping[str, Any], analysis: str, luminosity: Any, generated: Callable[[str], bool]
) -> dict[str, Any]:
    class_name = str(given.get("class", "Regression" if analysis == REGRESSION else "")).strip()
    if not class_name:
        raise ConfigError("it has no class. Add one, such as class: Signal.")
    if analysis == REGRESSION and class_name.lower() != "regression":
        raise ConfigError(f"a regression has no class {quoted(class_name)}. Leave the class out.")
    name = "" if given.get("name") is None else str(given["name"]).strip()
    return {
        "class": "Regression" if analysis == REGRESSION else class_name,
        **resolve_files(given, generated),
        **_weight(given.get("weight", 1)),
        "cut": expression(given.get("cut")),
        "use": choice("use", given.get("use", "both"), USES),
        **({"name": name} if name else {}),
        **_normalisation(given, luminosity),
    }

"""A config's variables, spectators and targets, checked and in one spelling."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tmvalib.data.info import REGRESSION, Variable
from tmvalib.data.input_spec import choice, number
from tmvalib.errors import ConfigError, concerning, quoted
from tmvalib.formula.parser import parse, split_label

ROLES = ("variables", "spectators", "targets")
_TYPES = {"F": "F", "D": "F", "I": "I"}
_LARGEST_SINGLE = 3.4e38
_BRACKETED_OR_COMMA = re.compile(r"""`[^`]*`|"[^"]*"|[][(){},]""")


def _listed(declared: Any) -> list[Any]:
    """One item may stand for a list. A comma outside brackets is in no expression, so it separates several."""
    items = [declared] if isinstance(declared, str | Mapping) else list(declared or ())
    if len(items) != 1 or not isinstance(text := items[0], str):
        return items
    depth, commas = 0, []
    for sign in _BRACKETED_OR_COMMA.finditer(text):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if sign[0] == "," and not depth:
            commas.append(sign.start())
    if commas and ", " not in text and commas[-1] < text.find(":="):
        return items  # they are in the label
    return [text[start + 1 : stop].strip() for start, stop in zip([-1, *commas], [*commas, None], strict=True)]


def _column(declared: str | Mapping[str, Any], role: str) -> dict[str, Any]:
    fields = declared if isinstance(declared, Mapping) else {"expression": declared}
    label, text = split_label(str(fields["expression"]))
    parse(text)
    label = str(fields.get("label") or label.replace("`", ""))
    type_code = _TYPES[choice(f"the type of {quoted(label)}", str(fields.get("type") or "F").upper(), tuple(_TYPES))]
    column = asdict(Variable(text, label, str(fields.get("title") or label), str(fields.get("unit") or ""), type_code))
    del column["missing"]
    if fields.get("missing") is not None:
        if role == "targets":
            raise ConfigError(f"{quoted(label)} has `missing`, but a made-up target would be learnt. Cut such events.")
        column["missing"] = number(f"`missing` of {quoted(label)}", fields["missing"])
        if abs(column["missing"]) > _LARGEST_SINGLE:
            raise ConfigError(f"`missing` of {quoted(label)} is too large for single precision. Take one like -999.")
    return column


def _check_labels(columns: dict[str, list[dict[str, Any]]]) -> None:
    """A label may come twice only where a spectator repeats a variable or target."""
    seen: dict[str, list[tuple[str, Any]]] = {}
    for role in ROLES:
        for column in columns[role]:
            label, meaning = column["label"], parse(column["expression"])
            for other_role, other in seen.setdefault(label, []):
                if (role == "spectators") == (other_role == "spectators") or other != meaning:
                    raise ConfigError(
                        f"{role}: {quoted(label)} is declared twice. "
                        "Remove one, or give it another label: label := expression."
                    )
            seen[label].append((role, meaning))


def resolve_columns(config: Mapping[str, Any], analysis: str) -> dict[str, list[dict[str, Any]]]:
    columns = {}
    for role in ROLES:
        with concerning(role):
            columns[role] = [_column(declared, role) for declared in _listed(config.get(role))]
    _check_labels(columns)
    if not columns["variables"]:
        raise ConfigError("there are no variables. Declare at least one.")
    if analysis == REGRESSION and not columns["targets"]:
        raise ConfigError("a regression needs targets. Declare at least one.")
    if analysis != REGRESSION and columns["targets"]:
        raise ConfigError("targets are for regression. Set analysis: regression, or make them spectators.")
    return columns

"""Validate a config against the schemas, with errors in the config's own words."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError, validators

from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.shipped import WORKFLOW

_TYPE_NAMES = {
    "object": "a mapping",
    "array": "a list",
    "string": "text",
    "integer": "an integer",
    "number": "a number",
    "boolean": "true or false",
    "null": "empty",
}
# JSON Schema takes 2.0 for an integer, but range() does not.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, value: type(value) is int),
)


@cache
def config_schema() -> dict[str, Any]:
    """config.schema.yaml with the keys of the other schemas merged in."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    schema, *others = (
        yaml.load((WORKFLOW / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8"), loader)
        for name in ("config", "dataset", "results")
    )
    for other in others:
        schema["properties"] |= other["properties"]
        schema["$defs"] |= other.get("$defs", {})
        schema["required"] += other.get("required", [])
    return dict(schema)


def _cause(error: ValidationError) -> ValidationError:
    """Among alternatives, the complaint of the one that the value's type asks for."""
    fitting = [cause for cause in error.context if cause.validator != "type" or cause.relative_path]
    return _cause(min(fitting, key=_urgency)) if fitting else error


def _urgency(error: ValidationError) -> int:
    # A misspelt key also makes the right one missing; the misspelling is the better message.
    return error.validator != "additionalProperties"


def _quoting_hint(value: Any, kinds: list[str]) -> str:
    if "string" not in kinds or isinstance(value, list | dict):
        return ""
    if value is None:
        return " Put text that starts with # in quotes."
    return " Put it in quotes" + (
        ", or YAML reads on, off, yes and no as switches." if isinstance(value, bool) else "."
    )


def _complaint(error: ValidationError) -> str:
    rule: Any = error.validator_value
    value: Any = error.instance
    schema: Any = error.schema
    if error.validator == "additionalProperties":
        known = schema.get("properties", {})
        key = next(key for key in value if key not in known)
        if re.search(r"[()\[\]?<>]", str(key)):
            return f"{quoted(key)} was read as a key. Put an expression that holds , or : in quotes."
        return f"unknown key {quoted(key)}. {suggest(str(key), known, 20)}"
    if error.validator == "required":
        key = next(key for key in rule if key not in value)
        return f"the key {key!r} is missing. {schema.get('properties', {}).get(key, {}).get('description', 'Add it.')}"
    if error.validator == "enum":
        return f"unknown value {quoted(value)}. {suggest(str(value), map(str, rule))}"
    if kinds := wanted_types(error):
        wanted = " or ".join(dict.fromkeys(_TYPE_NAMES.get(kind, "of another form") for kind in kinds))
        return f"must be {wanted}, not {'empty' if value is None else quoted(value)}.{_quoting_hint(value, kinds)}"
    if error.validator in ("minItems", "minProperties", "minLength") and not value:
        return f"must not be empty. {schema.get('description', '')}".strip()
    shown = quoted(value) if isinstance(value, str | list | dict) else repr(value)  # which hides a URL's token
    return f"{error.message.replace(repr(value), shown)[:200]}."


def violations(config: Mapping[str, Any]) -> list[ValidationError]:
    return [_cause(error) for error in _Validator(config_schema()).iter_errors(dict(config))]


def wanted_types(error: ValidationError) -> list[str]:
    """The JSON types that would have done, if the value's type is what is wrong."""
    if error.validator not in ("type", "anyOf", "oneOf"):
        return []
    rules = [cause.validator_value for cause in error.context] or [error.validator_value]
    return [str(kind) for rule in rules for kind in (rule if isinstance(rule, list) else [rule])]


def validate(config: Mapping[str, Any]) -> None:
    if errors := violations(config):
        error = min(errors, key=_urgency)
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path)
        raise ConfigError(f"config{place}: {_complaint(error)}")


def check_name(kind: str, name: object) -> None:
    """Names become parts of file, branch and C++ class names. A method's may hold spaces, as in TMVA."""
    signs = "_.+- " if kind == "method" else "_.+-"
    pattern = rf"\w[\w{re.escape(signs)}]{{0,79}}(?<! )"
    if not (isinstance(name, str) and re.fullmatch(pattern, name, re.ASCII)):
        raise ConfigError(
            f"the {kind} name {quoted(name)} is unsafe as a file name. Write it as text of up to 80 letters, "
            f"digits{', inner spaces' * (' ' in signs)} and _ . + -, starting with a letter, digit or _."
        )

"""A job's data settings, checked and in one spelling. No events are read, and nothing heavy is imported."""

import codecs
import logging
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from tmvalib.data.info import (
    ANALYSES,
    CLASSIFICATION,
    MULTICLASS,
    REGRESSION,
    REWEIGHTING,
    REWEIGHTING_CLASSES,
    DataInfo,
    Variable,
)
from tmvalib.data.paths import expand
from tmvalib.data.split_options import resolve_split
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.formula.parser import parse, split_label

log = logging.getLogger(__name__)

Spec = dict[str, Any]

ROLES = ("variables", "spectators", "targets")
USES = ("both", "train", "test")
_TYPES = {"F": "F", "D": "F", "I": "I"}


def _choice(key: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise ConfigError(f"{key} cannot be {quoted(value)}. {suggest(str(value), choices)}")
    return str(value)


def _expression(value: Any) -> str:
    """The checked text; empty for none."""
    text = "" if value is None else str(int(value) if isinstance(value, bool) else value).strip()
    if text:
        parse(text)
    return text


def _column(declared: str | Mapping[str, Any]) -> dict[str, Any]:
    fields = declared if isinstance(declared, Mapping) else {"expression": declared}
    label, expression = split_label(str(fields["expression"]))
    parse(expression)
    label = str(fields.get("label") or label.replace("`", ""))
    type_code = _TYPES[_choice(f"the type of {quoted(label)}", str(fields.get("type") or "F").upper(), tuple(_TYPES))]
    return asdict(
        Variable(expression, label, str(fields.get("title") or label), str(fields.get("unit") or ""), type_code)
    )


def _columns(config: Mapping[str, Any], analysis: str) -> dict[str, list[dict[str, Any]]]:
    columns, seen = {}, set()
    for role in ROLES:
        with concerning(role):
            columns[role] = [_column(declared) for declared in config.get(role) or ()]
            for label in (column["label"] for column in columns[role]):
                if label in seen:
                    raise ConfigError(
                        f"{quoted(label)} is declared twice. Remove one, or give it another label: label := expression."
                    )
                seen.add(label)
    if not columns["variables"]:
        raise ConfigError("there are no variables. Declare at least one.")
    if analysis == REGRESSION and not columns["targets"]:
        raise ConfigError("a regression needs targets. Declare at least one.")
    if analysis != REGRESSION and columns["targets"]:
        raise ConfigError("targets are for regression. Set analysis: regression, or make them spectators.")
    return columns


def text_settings(given: Mapping[str, Any]) -> dict[str, str | None]:
    """What a text file cannot say for itself."""
    decimal, encoding = given.get("decimal"), given.get("encoding")
    try:
        if encoding:
            "".encode(encoding)  # refuses codecs that are not for text
            encoding = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise ConfigError(f"unknown encoding {quoted(encoding)}. Write a name like utf-8, cp1252 or cp1251.") from None
    return {"decimal": decimal and _choice("decimal", decimal, (".", ",")), "encoding": encoding}


def _input_weight(value: Any) -> float:
    try:
        weight = float(value)  # YAML reads 1e-3 as text
    except (TypeError, ValueError):
        weight = math.nan
    if not math.isfinite(weight):
        raise ConfigError(f"weight must be a number, not {quoted(value)}. Put an expression under `weights`.")
    return weight


def _input(given: Mapping[str, Any], analysis: str, generated: Callable[[str], bool]) -> dict[str, Any]:
    class_name = str(given.get("class", "Regression" if analysis == REGRESSION else "")).strip()
    if not class_name:
        raise ConfigError("it has no class. Add one, such as class: Signal.")
    if analysis == REGRESSION and class_name != "Regression":
        raise ConfigError(f"a regression has no class {quoted(class_name)}. Leave the class out.")
    if (given.get("file") is None) == (given.get("table") is None):
        raise ConfigError("it needs either a file or a table.")
    resolved = {
        "class": class_name,
        "files": [] if given.get("file") is None else expand(given["file"], generated),
        "tree": given.get("tree") or None,
        "weight": _input_weight(given.get("weight", 1)),
        "cut": _expression(given.get("cut")),
        "use": _choice("use", given.get("use", "both"), USES),
    }
    if name := str(given.get("name") or "").strip():
        resolved["name"] = name
    return resolved | text_settings(given) | ({} if resolved["files"] else {"table": given["table"]})


def _classes(inputs: list[dict[str, Any]], analysis: str) -> list[str]:
    classes = list(dict.fromkeys(source["class"] for source in inputs))
    found = f"The inputs have {', '.join(map(quoted, classes))}."
    if not classes:
        raise ConfigError("there are no inputs. List at least one.")
    if analysis == MULTICLASS and len(classes) < 2:
        raise ConfigError(f"a multiclass job needs at least two classes. {found}")
    if analysis == CLASSIFICATION:
        if len(classes) != 2 or "Signal" not in classes:
            more = " For more classes, set analysis: multiclass." if len(classes) > 2 else ""
            raise ConfigError(f"a classification needs the classes 'Signal' and 'Background'. {found}{more}")
        classes.sort(key=lambda name: name != "Signal")
    if analysis == REWEIGHTING:
        if set(classes) != set(REWEIGHTING_CLASSES):
            raise ConfigError(f"a reweighting needs the classes 'Original' and 'Target'. {found}")
        classes = list(REWEIGHTING_CLASSES)
    for name in classes:
        if all(source["use"] == "test" for source in inputs if source["class"] == name):
            raise ConfigError(f"every input of class {name} has use: test. Leave one for training.")
    return classes


def _per_class(given: Any, classes: list[str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(classes, _expression(given))
    given = {str(name): text for name, text in given.items()}
    for name in given:
        if name not in classes:
            raise ConfigError(f"no input has the class {quoted(name)}. {suggest(name, classes)}")
    return {name: _expression(given.get(name)) for name in classes}


def resolve(config: Mapping[str, Any], generated: Callable[[str], bool] = lambda path: False) -> Spec:
    """Equal settings give equal specs. A spec is JSON unless an input is a table in memory.

    A file for which `generated` holds need not exist yet.
    """
    analysis = _choice("analysis", config.get("analysis", CLASSIFICATION), (*ANALYSES, REWEIGHTING))
    inputs = []
    for number, given in enumerate(config.get("inputs") or (), 1):
        with concerning(f"input {number}"):
            inputs.append(_input(given, analysis, generated))
    classes = _classes(inputs, analysis)
    spec: Spec = {"analysis": analysis, "classes": classes, "inputs": inputs, **_columns(config, analysis)}
    for key in ("weights", "cut"):
        with concerning(key):
            spec[key] = _per_class(config.get(key), classes)
    spec["on_invalid"] = _choice("on_invalid", config.get("on_invalid", "error"), ("error", "drop"))
    with concerning("split"):
        spec["split"], notices = resolve_split(
            config.get("split"), classes, config.get("defaults", "guide"), keeps_weights=analysis == REWEIGHTING
        )
    for notice in notices:
        log.warning("split: %s.", notice)
    return spec


def describe(spec: Spec) -> DataInfo:
    """The columns and classes. The variables' ranges are known only once the events are read."""
    return DataInfo.from_json(spec)


def processes_of(spec: Spec) -> list[tuple[str, str]]:
    """Each input's process and class. A name that several classes share gets the class added."""
    pairs = [(source.get("name", source["class"]), source["class"]) for source in spec["inputs"]]
    classes = Counter(name for name, _ in set(pairs))
    return [(name if classes[name] == 1 else f"{name} ({owner})", owner) for name, owner in pairs]


def input_files(spec: Spec) -> list[str]:
    return list(dict.fromkeys(path for source in spec["inputs"] for path in source["files"]))

"""A job's data settings, checked and in one spelling. No events are read, and nothing heavy is imported."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from tmvalib.data.column_spec import resolve_columns
from tmvalib.data.info import (
    ANALYSES,
    CLASSIFICATION,
    MULTICLASS,
    REWEIGHTING,
    REWEIGHTING_CLASSES,
    DataInfo,
)
from tmvalib.data.input_files import all_files
from tmvalib.data.input_spec import choice, expression, resolve_input
from tmvalib.data.split_options import resolve_split
from tmvalib.errors import ConfigError, concerning, quoted, suggest

log = logging.getLogger(__name__)

Spec = dict[str, Any]

_FIXED_CLASSES = {CLASSIFICATION: ("Signal", "Background"), REWEIGHTING: REWEIGHTING_CLASSES}


def _respell_classes(inputs: list[Spec], analysis: str) -> None:
    """`signal` is `Signal`. Beside `Signal` itself, a single other class keeps whatever name it has."""
    typed = {source["class"] for source in inputs}
    if not (analysis == CLASSIFICATION and len(typed) == 2 and "Signal" in typed and "signal" not in typed):
        spellings = {name.lower(): name for name in _FIXED_CLASSES.get(analysis, ())}
        for source in inputs:
            source["class"] = spellings.get(source["class"].lower(), source["class"])


def _classes(inputs: list[Spec], analysis: str) -> list[str]:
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
        return dict.fromkeys(classes, expression(given))
    texts: dict[str, Any] = {}
    for name, text in given.items():
        key = str(name).lower()
        if key not in map(str.lower, classes):
            raise ConfigError(f"no input has the class {quoted(name)}. {suggest(str(name), classes)}")
        if key in texts:
            raise ConfigError(f"the class {quoted(name)} is given twice. Remove one.")
        texts[key] = text
    return {name: expression(texts.get(name.lower())) for name in classes}


def resolve(config: Mapping[str, Any], generated: Callable[[str], bool] = lambda path: False) -> Spec:
    """Equal settings give equal specs. A spec is JSON unless an input is a table in memory.

    A file for which `generated` holds need not exist yet.
    """
    analysis = choice("analysis", config.get("analysis", CLASSIFICATION), (*ANALYSES, REWEIGHTING))
    inputs = []
    for place, given in enumerate(config.get("inputs") or (), 1):
        with concerning(f"input {place}"):
            inputs.append(resolve_input(given, analysis, config.get("luminosity"), generated))
    _respell_classes(inputs, analysis)
    classes = _classes(inputs, analysis)
    spec: Spec = {"analysis": analysis, "classes": classes, "inputs": inputs, **resolve_columns(config, analysis)}
    for key in ("weights", "cut"):
        with concerning(key):
            spec[key] = _per_class(config.get(key), classes)
    spec["on_invalid"] = choice("on_invalid", config.get("on_invalid", "error"), ("error", "drop"))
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
    """Friends included."""
    return list(dict.fromkeys(path for source in spec["inputs"] for path in all_files(source)))

"""What an input or an `apply` item says of its files: which they are, how to read them, and what joins them."""

import codecs
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from tmvalib.data.paths import expand
from tmvalib.errors import ConfigError, concerning, quoted, suggest

InputFiles = dict[str, Any]  # JSON, unless it holds a table in memory

_FRIEND_KEYS = ("file", "table", "tree", "alias")


def text_settings(given: Mapping[str, Any]) -> dict[str, str | None]:
    """What a text file cannot say for itself."""
    decimal, encoding = given.get("decimal"), given.get("encoding")
    if decimal and decimal not in (".", ","):
        raise ConfigError(f"decimal cannot be {quoted(decimal)}. Choose from '.' and ','.")
    try:
        if encoding:
            "".encode(encoding)  # refuses codecs that are not for text
            encoding = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise ConfigError(f"unknown encoding {quoted(encoding)}. Write a name like utf-8, cp1252 or cp1251.") from None
    return {"decimal": decimal, "encoding": encoding}


def _friend(given: Any, files: list[str], generated: Callable[[str], bool]) -> InputFiles:
    if not isinstance(given, Mapping):
        raise ConfigError("write it as {file: friends.root, tree: Friends}.")
    for key in given:
        if key not in _FRIEND_KEYS:
            raise ConfigError(f"there is no key {quoted(key)}. {suggest(str(key), _FRIEND_KEYS)}")
    alias = given.get("alias") or None
    if alias and not re.fullmatch(r"[^\W\d]\w*", str(alias)):
        raise ConfigError(f"the alias {quoted(alias)} cannot stand in an expression. Use letters, digits and _.")
    friend: InputFiles = {"files": [], "tree": given.get("tree") or None, "alias": alias}
    if given.get("table") is not None:
        friend["table"] = given["table"]
    elif given.get("file") is not None:
        friend["files"] = expand(given["file"], generated)
    elif friend["tree"] and files:
        friend["files"] = files
    else:
        raise ConfigError("it needs a file, or the name of another tree in the input's own files.")
    own, wanted = len(friend["files"]) or 1, len(files) or 1
    if own != wanted:
        raise ConfigError(f"it has {own:,} file(s), but the input has {wanted:,}. Give one for each, in order.")
    return friend


def _number(name: str, value: Any) -> int | float:
    if isinstance(value, int):
        return int(value)
    with suppress(TypeError, ValueError):
        return float(value)  # YAML reads 1e-3 as text
    raise ConfigError(f"absent: {quoted(name)} must be a number or a list of numbers, not {quoted(value)}.")


def _absent(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ConfigError("absent gives each branch a value, as in {HLT_IsoMu24: 0}.")
    return {
        str(name): [_number(name, each) for each in value] if isinstance(value, list | tuple) else _number(name, value)
        for name, value in sorted(given.items(), key=lambda item: str(item[0]))
    }


def resolve_files(given: Mapping[str, Any], generated: Callable[[str], bool] = lambda path: False) -> InputFiles:
    """From `file` or `table`, `tree`, `decimal`, `encoding`, `friends` and `absent`, checked and in one spelling."""
    if (given.get("file") is None) == (given.get("table") is None):
        raise ConfigError("it needs either a file or a table.")
    files = [] if given.get("file") is None else expand(given["file"], generated)
    resolved: InputFiles = {"files": files, "tree": given.get("tree") or None, **text_settings(given)}
    if not files:
        resolved["table"] = given["table"]
    friends = given.get("friends") or ()
    for number, friend in enumerate([friends] if isinstance(friends, Mapping | str) else friends, 1):
        with concerning(f"friend {number}"):
            resolved.setdefault("friends", []).append(_friend(friend, files, generated))
    if given.get("absent"):
        resolved["absent"] = _absent(given["absent"])
    return resolved


def part_of(source: InputFiles, indices: Iterable[int]) -> InputFiles:
    """The same input with only these of its files, and their friends."""
    indices = list(indices)
    part = source | {"files": [source["files"][index] for index in indices if source["files"]]}
    if "friends" in source:
        part["friends"] = [part_of(friend, indices) for friend in source["friends"]]
    return part


def all_files(source: InputFiles) -> list[str]:
    """Its own files and its friends', once each."""
    return list(dict.fromkeys(path for part in (source, *source.get("friends", ())) for path in part["files"]))

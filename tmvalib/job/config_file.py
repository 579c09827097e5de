"""Read a config file as editors save it and as people type it."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from tmvalib.base.files.atomic import PathLike
from tmvalib.data.encoding import decode
from tmvalib.errors import ConfigError, quoted
from tmvalib.job.yaml_traps import Trap, check_keys, check_value


def read_config(path: PathLike) -> dict[str, Any]:
    """Read a YAML or JSON config, and refuse what YAML would misread in silence.

    Args:
        path: The file, in UTF-8, UTF-16 or Windows-1252.

    Returns:
        Its keys and values, not yet checked against the schema.
    """
    with _reading(path) as text:
        config = json.loads(text) if str(path).endswith(".json") else yaml.safe_load(text)
    if not isinstance(config, dict):
        raise ConfigError(f"{path} must hold a mapping with keys such as inputs, variables and methods.")
    check_typing(path, config)
    return config


def check_typing(path: PathLike, config: Mapping[str, Any]) -> None:
    """Look for YAML's traps in what `config` has from this file, where it may stand among a user's own keys."""
    if str(path).endswith(".json"):
        return
    with _reading(path) as text:
        pending, seen = [yaml.compose(text, yaml.SafeLoader)], set()
        while pending:
            if isinstance(node := pending.pop(), yaml.MappingNode) and node not in seen:
                seen.add(node)
                ours = [(key, value) for key, value in node.value if _is_source(key, value, config)]
                if ours:
                    check_keys(node)
                for key, value in ours:
                    check_value(key.value, value, text)
                pending += [value for key, value in node.value if (key, value) not in ours]


def _is_source(key: yaml.Node, value: yaml.Node, config: Mapping[str, Any]) -> bool:
    """A list or mapping may since have been extended by another file, so only single values are compared."""
    if not (isinstance(key, yaml.ScalarNode) and key.value in config):
        return False
    given = config[key.value]
    return not isinstance(value, yaml.ScalarNode) or not isinstance(given, str) or value.value == given


@contextmanager
def _reading(path: PathLike) -> Iterator[str]:
    try:
        text = decode(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise ConfigError(f"cannot read the config {path}: {error.strerror}. Check the path.") from None
    try:
        yield text
    except Trap as trap:
        raise ConfigError(f"{path}, {trap}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        raise ConfigError(f"{path}, line {line + 1}: {_explained(error, text.split(chr(10))[line])}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise ConfigError(f"{path} is not valid YAML or JSON: {quoted(error, 200)}.") from None


def _explained(error: yaml.MarkedYAMLError, line: str) -> str:
    said = f"{error.context} {error.problem}"
    if "tag" in said or "expected '!'" in said:
        return "YAML gives ! a meaning of its own. Put a cut or option string that starts with ! in quotes."
    if "\\t" in said:
        return "YAML takes no tab here. Indent with spaces, not tabs."
    if "escape" in said:
        return "YAML reads a backslash between double quotes as an escape. Use single quotes."
    if "flow" in said:
        return "YAML cannot read this list or mapping. Put items with [ ] { } , ? or : in quotes, and close brackets."
    if start := re.match(r"\s*(?:- +|[\w ]+: +)+([@`%*&>|\[\"'])", line):
        return f"{error.problem}. Put the whole value in quotes, since it starts with {start[1]}."
    if re.search(r"\?.*: ", line):
        return "YAML takes the colon of ? : for a key's. Put the expression in quotes."
    return f"{error.problem}. Check the indentation, and put text with : or # in quotes."

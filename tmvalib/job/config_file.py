"""Read a config file as editors save it."""

import json
from pathlib import Path
from typing import Any

import yaml

from tmvalib.base.files.atomic import PathLike
from tmvalib.data.encoding import decode
from tmvalib.errors import ConfigError, quoted


class _Loader(yaml.SafeLoader):
    """YAML lets the last of two equal keys win, which would silently drop a booked method."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{quoted(key.value)} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _remedy(problem: str) -> str:
    if "given twice" in problem:
        return "Rename or remove one."
    if "tag" in problem or "expected '!'" in problem:
        return "Put an option string that starts with ! in quotes."
    return "Check the indentation (spaces, not tabs), and put text with : or # in quotes."


def read_config(path: PathLike) -> dict[str, Any]:
    try:
        text = decode(Path(path).read_bytes(), str(path))
        config = json.loads(text) if str(path).endswith(".json") else yaml.load(text, _Loader)
    except OSError as error:
        raise ConfigError(f"cannot read the config {path}: {error.strerror}. Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise ConfigError(
            f"{path}, line {line}: {error.problem}. {_remedy(f'{error.context} {error.problem}')}"
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise ConfigError(f"{path} is not valid YAML or JSON: {quoted(error, 200)}.") from None
    if not isinstance(config, dict):
        raise ConfigError(f"{path} must hold a mapping with keys such as inputs, variables and methods.")
    return config

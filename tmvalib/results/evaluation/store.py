"""Nested dicts and lists of numbers and arrays in one file. Unlike JSON it keeps arrays fast and exact."""

import json
from typing import Any

import numpy as np

from tmvalib.base.files.atomic import PathLike, atomic_path

_ARRAY = "array#"


def write_numbers(path: PathLike, numbers: Any) -> None:
    """Tuples, named ones too, come back as lists."""
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value.item()
        arrays[name := str(len(arrays))] = value
        return {_ARRAY: name}

    outline = np.frombuffer(json.dumps(numbers, default=set_aside).encode(), np.uint8)
    with atomic_path(path) as partial:
        np.savez(partial, outline=outline, **arrays)


def read_numbers(path: PathLike) -> Any:
    with np.load(path, allow_pickle=False) as arrays:

        def restore(node: dict[str, Any]) -> Any:
            return arrays[node[_ARRAY]] if list(node) == [_ARRAY] else node

        return json.loads(arrays["outline"].tobytes(), object_hook=restore)

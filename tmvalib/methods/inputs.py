"""Turn what a user hands to a model into events."""

from typing import Any

import numpy as np

from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events
from tmvalib.errors import DataError


def as_events(x: Any, info: DataInfo) -> Events:
    if isinstance(x, Events):
        return x
    values = np.atleast_2d(np.asarray(x))
    count = len(info.variables)
    if values.ndim != 2 or values.shape[1] not in (count, count + len(info.spectators)):
        raise DataError(
            f"expected {count} columns ({', '.join(info.labels)}), but got an array of shape {values.shape}."
        )
    return Events(x=np.ascontiguousarray(values[:, :count], np.float32), spectators=tuple(values[:, count:].T))

"""Small input files and jobs."""

import awkward as ak
import numpy as np
import uproot

from tmvalib.data.prepare import prepare
from tmvalib.data.spec import resolve


def write_trees(path, trees, baskets=1):
    """`trees` maps a name to its columns."""
    with uproot.recreate(path) as file:
        for name, columns in trees.items():
            types = {
                key: data.type.content if isinstance(data, ak.Array) else np.dtype((data.dtype, data.shape[1:]))
                for key, data in columns.items()
            }
            tree, count = file.mktree(name, types), len(next(iter(columns.values())))
            for rows in np.array_split(np.arange(count), baskets) if count else ():
                tree.extend({key: data[rows] for key, data in columns.items()})
    return path


def events(count=100, seed=0, first=0):
    rng = np.random.default_rng(seed)
    return {
        "x": rng.normal(size=count),
        "y": rng.normal(size=count),
        "w": rng.uniform(1, 3, count),
        "id": first + np.arange(count),
    }


def job(signal=None, background=None, **settings):
    """Signal events have the ids 0 to 99, background events 1000 to 1199."""
    tables = {"Signal": signal or events(), "Background": background or events(200, 1, 1000)}
    inputs = [{"class": name, "table": table} for name, table in tables.items()]
    return {"inputs": inputs, "variables": ["x", "y"], "spectators": ["id"]} | settings


def prepared(**settings):
    return prepare(resolve(job(**settings)))


def ids(sample, class_id=None):
    return sample.spectators[0][slice(None) if class_id is None else sample.class_id == class_id].tolist()

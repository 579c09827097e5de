"""TrainTree and TestTree of TMVA.root."""

from typing import Any

import awkward
import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.data.branch_names import branch_name, internal_name
from tmvalib.data.info import OWN_BRANCHES, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.inputs import by_column
from tmvalib.results.evaluation.paths import ResultPaths
from tmvalib.results.evaluation.summary import load_array

_BASKET_EVENTS = 200_000
_TREES = {"training": "TrainTree", "test": "TestTree"}


def write_tree(file: Any, part: str, info: DataInfo, sample: Sample, paths: ResultPaths, methods: list[str]) -> None:
    responses: dict[str, Array] = {}
    for method in methods:
        responses |= zip(info.output_names(method), load_array(paths, method, part).T, strict=True)
    further = _further_responses(info, part, paths, methods)

    def branches(rows: slice) -> dict[str, Array]:
        columns = _event_columns(info, sample.take(rows)) | {name: column[rows] for name, column in responses.items()}
        # TTree::Draw takes a name such as `a+b` for a formula, so those get a second branch under TMVA's leaf name.
        others = {internal_name(name): column for name, column in columns.items()}
        others |= {name: column[rows] for name, column in further.items()}
        columns |= {name: column for name, column in others.items() if name not in columns}
        return {branch_name(name): column for name, column in columns.items()}

    types = {"classID": np.int32, "className": "string", "weight": np.float32}  # as in TMVA, for SetBranchAddress
    tree = file.mktree(_TREES[part], types | {name: column.dtype for name, column in branches(slice(0)).items()})
    class_names = awkward.Array(list(info.classes))
    with progress(f"Writing {_TREES[part]}", len(sample), "events") as advance:
        for start in range(0, len(sample), _BASKET_EVENTS):
            rows = slice(start, start + _BASKET_EVENTS)
            class_id = np.array(sample.class_id[rows])
            basket = {"classID": class_id, "className": class_names[class_id], "weight": sample.weight[rows]}
            tree.extend(basket | branches(rows))
            advance(len(class_id))


def _event_columns(info: DataInfo, sample: Sample) -> dict[str, Array]:
    described = info.variables + info.spectators + info.targets
    columns: dict[str, Array] = {}
    for column, values in zip(described, [*by_column(sample.x), *sample.spectators, *sample.targets.T], strict=True):
        # A column called `weight` would hide the event weight.
        hides = column.label in OWN_BRANCHES
        columns.setdefault(f"{column.label}_input" if hides else column.label, values)
    return columns


def _further_responses(info: DataInfo, part: str, paths: ResultPaths, methods: list[str]) -> dict[str, Array]:
    further: dict[str, Array] = {}
    for method in methods:
        if paths.array(method, f"{part}_probability").exists():
            further[f"prob_{method}"] = load_array(paths, method, f"{part}_probability")
        if paths.array(method, f"{part}_out_of_fold").exists():
            names = [f"{name}_oof" for name in info.output_names(method)]
            further |= zip(names, load_array(paths, method, f"{part}_out_of_fold").T, strict=True)
    return further

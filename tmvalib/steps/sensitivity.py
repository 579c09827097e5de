"""A classifier's best cut and signal regions, from its stored responses to the events that it never saw."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import atomic_path, read_json, write_json
from tmvalib.data.dataset import Dataset
from tmvalib.results.evaluation.paths import DRAWING, REGIONS_FILE, SCORES, ResultPaths
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sensitivity.assess import Results, Study
from tmvalib.results.evaluation.sensitivity.expected import Expected
from tmvalib.results.evaluation.sensitivity.merit import Goal
from tmvalib.results.evaluation.store import read_numbers, write_numbers
from tmvalib.results.evaluation.summary import load_array
from tmvalib.results.layout import Layout

_SOURCES = {"test": "test", "train": "out-of-fold"}


def run(layout: Layout, method: str, goal: dict[str, Any]) -> None:
    paths = ResultPaths(layout)
    numbers, drawing = _study(paths, method, Dataset.load(layout.dataset), Goal(**goal))
    with atomic_path(paths.sensitivity(method)) as folder:
        write_json(folder / SCORES, numbers)
        write_numbers(folder / DRAWING, drawing)
        if regions := numbers.get("signal_regions", {}).get("regions"):
            from tmvalib.results.evaluation.sensitivity.root_file import write_shapes  # uproot is slow to import

            write_shapes(folder / REGIONS_FILE, regions)


def _study(paths: ResultPaths, method: str, dataset: Dataset, goal: Goal) -> Results:
    """Nothing if a class has no events to tell by, which the test has reported."""
    scores = read_json(paths.tested(method) / SCORES)
    responses = _unseen_responses(paths, method, "skipped" not in scores)
    if not responses or not ((events := Expected.of(dataset, list(responses), goal)).yields > 0).all():
        return {}, {}
    study = Study(goal, events, dataset.processes)
    if scores.get("cut_on") == "signal_efficiency":
        from tmvalib.training.weight_file.envelope import load

        model, cuts = (
            load(paths.layout.weights(method)),
            Curve(*read_numbers(paths.tested(method) / DRAWING)["curve"]).cut,
        )
        asked = np.sort(cuts[np.isfinite(cuts)])
        numbers, drawing = study.of_selections(asked, lambda efficiency: model.respond(dataset.test, efficiency)[:, 0])
    else:
        numbers, drawing = study.of_response(np.concatenate(list(responses.values()))[:, 0])
    return numbers | {"sensitivity_from": " and ".join(_SOURCES[part] for part in responses)}, drawing


def _unseen_responses(paths: ResultPaths, method: str, tested: bool) -> dict[str, Array]:
    responses = {"test": load_array(paths, method, "test")} if tested else {}
    if paths.array(method, "training_out_of_fold").exists():
        out_of_fold = load_array(paths, method, "training_out_of_fold")
        # Random folds answer a test event with their average, which has another distribution than one fold's answer.
        if not tested or np.array_equal(out_of_fold, load_array(paths, method, "training")):
            responses["train"] = out_of_fold
    return responses

"""Score both samples from a method's weight file, and assess the responses."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.clock import work_clock
from tmvalib.base.files.atomic import atomic_path, write_array, write_json
from tmvalib.base.files.progress import progress
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import REWEIGHTING
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError, concerning
from tmvalib.results.evaluation.assess import assess, reason_to_skip
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.store import write_numbers
from tmvalib.results.evaluation.tested import Scored, respond, single_precision
from tmvalib.results.layout import Layout
from tmvalib.training.combined.category import taking_all_variables
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load

_BLOCK = 1 << 16  # events between two reports of progress


def run(layout: Layout, method: str, permutation_events: int) -> None:
    dataset = Dataset.load(layout.dataset)
    model = taking_all_variables(load(layout.weights(method)), dataset.info)
    with concerning(f"method {method}"):
        out_of_fold = model.method.out_of_fold(dataset.train)
        if out_of_fold is not None and dataset.info.analysis == REWEIGHTING:  # only those factors are of any use
            training, out_of_fold = single_precision(out_of_fold), None
        else:
            training = _responses(model, dataset.train, "training")
        start = work_clock()
        test = _responses(model, dataset.test, "test")
        seconds = work_clock() - start

        parts = {"test": Scored(dataset.test, test), "training": Scored(dataset.train, training)}
        arrays = {"test": test, "training": training}
        if model.output_pdfs:
            for part in parts:
                blocks = np.split(arrays[part][:, 0], range(_BLOCK, len(arrays[part]), _BLOCK))
                probabilities = [single_precision(model.proba_of(block.astype(float))) for block in blocks]
                arrays[f"{part}_probability"] = np.concatenate(probabilities)
        if out_of_fold is not None:
            arrays["training_out_of_fold"] = single_precision(out_of_fold)
        if reason := reason_to_skip(dataset):
            scores, drawing = {"skipped": reason}, dict[str, object]()
        else:
            scores, drawing, arrays["replicas"] = assess(model, parts, permutation_events)

    with atomic_path(ResultPaths(layout).tested(method)) as folder:
        write_json(folder / SCORES, scores | {"test_seconds": seconds})
        write_numbers(folder / DRAWING, drawing | {"info": dataset.info.to_json()})
        for name, array in arrays.items():
            write_array(folder / f"{name}.npy", array)


def _responses(model: Model, sample: Sample, part: str) -> Array:
    response = np.empty((len(sample), model.info.output_count), np.float32)
    with progress(f"Scoring the {part} sample", len(sample), "events") as advance:
        for start in range(0, len(sample), _BLOCK):
            rows = slice(start, start + _BLOCK)
            response[rows] = respond(model, sample.take(rows))
            advance(len(response[rows]))
    if len(undefined := np.flatnonzero(np.isnan(response).any(axis=1))):
        first = ", ".join(map("{}={:g}".format, model.info.labels, sample.x[undefined[0]]))
        raise DataError(
            f"the response is NaN for {len(undefined):,} {part} events, the first of them at "
            f"{first}. Cut such events away, or change the options."
        )
    return response

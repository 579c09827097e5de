"""The cost of the steps after training, as the sample grows tenfold."""

import importlib
import tempfile
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table
from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.files.atomic import write_json
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.job.results import ResultSteps
from tmvalib.results.layout import Layout
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.weight_file.envelope import save

_SIZES = (20_000, 200_000, 2_000_000)  # training and test events together
_VARIABLES = 8
_METHODS = ("Fisher", "LD")  # they score so quickly that what remains is the evaluation


def _sample(events: int, seed: int) -> Sample:
    rng = np.random.default_rng(seed)
    class_id = rng.integers(0, 2, events, np.int32)
    x = rng.standard_normal((events, _VARIABLES), np.float32) - np.float32(0.4) * class_id[:, None].astype(np.float32)
    weight, targets = rng.uniform(-0.1, 2, events), np.empty((events, 0), np.float32)
    return Sample(x=x, weight=weight, class_id=class_id, targets=targets, entry=np.arange(events))


def _trained_job(folder: str, events: int) -> ResultSteps:
    layout, info = (
        Layout(folder, "job"),
        DataInfo(CLASSIFICATION, tuple(Variable(f"x{i}", f"x{i}") for i in range(_VARIABLES))),
    )
    dataset = Dataset(info, _sample(events // 2, 0), _sample(events // 2, 1))
    dataset.save(layout.dataset)
    for name in _METHODS:
        save(train(book(name, name), info, dataset.train), layout.weights(name))
        record = {
            "type": name,
            "train_seconds": 0.0,
            "options": {},
            "changed": {},
            "diagnostics": {},
            "description": "",
        }
        write_json(layout.training_record(name), record)
    return ResultSteps({}, info, layout, dict.fromkeys(_METHODS, ()))


def _rows() -> Iterator[list[object]]:
    import scipy.stats  # noqa: F401  (large samples import it)

    for turn, events in enumerate((_SIZES[0], *_SIZES)):
        nanoseconds: Counter[str] = Counter()
        with tempfile.TemporaryDirectory() as folder:
            results = _trained_job(folder, events)
            for step, spec in [*(("test", results.test(name)) for name in _METHODS), *results.evaluating()]:
                run = importlib.import_module(f"tmvalib.steps.{step}").run
                start = time.process_time_ns()
                run(results.paths.layout, **spec)
                nanoseconds["plots" if step.startswith("draw") else step] += time.process_time_ns() - start
        if turn:  # the first round only fills caches
            steps = ("describe_inputs", "test", "evaluate", "root_file", "plots", "report")
            yield [f"{events:,}", *(nanoseconds[step] / 1e9 for step in steps)]


def main() -> None:
    title = f"Evaluation of {len(_METHODS)} linear classifiers on {_VARIABLES} variables: CPU seconds, without imports"
    header = ["Events", "Inputs", "Tests", "Summary", "TMVA.root", "Plots", "Report"]
    with use_threads(1), threadpool_limits(1, user_api="blas"):
        print_table(title, header, _rows())


if __name__ == "__main__":
    main()

"""The cost of the steps after training, as the sample grows tenfold; and the overtraining verdict's false alarms."""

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
from tmvalib.results.evaluation.bootstrap import roc_areas
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.paths import PARTS
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.tested import CONSISTENT, Gap, overtraining
from tmvalib.results.layout import Layout
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.weight_file.envelope import save

_SIZES = (20_000, 200_000, 2_000_000)  # training and test events together
_VARIABLES = 8
_METHODS = ("Fisher", "LD")  # they score so quickly that what remains is the evaluation
_KINDS = ("Arrays", "Weights follow the response", "Wide weights, 15% negative")
_EXPERIMENTS, _CHECKED_EVENTS = 600, 2000  # the events are per class and sample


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
            steps = ("describe_inputs", "test", "sensitivity", "evaluate", "root_file", "plots", "report")
            yield [f"{events:,}", *(nanoseconds[step] / 1e9 for step in steps)]


def _responses(kind: str, rng: np.random.Generator, mean: float) -> Ordered:
    """One class of one sample, with no overtraining."""
    sizes = 1 + rng.poisson(4, _CHECKED_EVENTS // 5) if kind == "Arrays" else np.ones(_CHECKED_EVENTS, int)
    entry = np.repeat(rng.integers(0, 2**40, len(sizes)), sizes)
    values = np.repeat(rng.normal(mean, 1, len(sizes)), sizes) + rng.normal(0, 0.2, len(entry))
    weight = np.exp(0.9 * values) if kind == "Weights follow the response" else np.ones(len(entry))
    if kind == "Wide weights, 15% negative":
        weight = rng.lognormal(0, 1.2, len(entry)) * rng.choice([1, -1], len(entry), p=[0.85, 0.15])
    order = np.argsort(values)
    return Ordered(values[order], weight[order], entry[order])


def _false_alarms(kind: str, rng: np.random.Generator) -> list[object]:
    alarms = 0
    for _ in range(_EXPERIMENTS):
        parts = {part: [_responses(kind, rng, mean) for mean in (1.5, 0)] for part in PARTS}
        errors = {part: 1 - Curve.of(*(side.tally for side in sides)).area for part, sides in parts.items()}
        gap = Gap.between(errors, {part: roc_areas(*sides) for part, sides in parts.items()})
        pairs = {name: (parts["test"][k], parts["training"][k]) for k, name in enumerate("SB")}
        alarms += overtraining(pairs, gap, gap.value > 0)["verdict"] != CONSISTENT
    return [kind, alarms, f"{alarms / _EXPERIMENTS:.1%}"]


def main() -> None:
    title = f"Evaluation of {len(_METHODS)} linear classifiers on {_VARIABLES} variables: CPU seconds, without imports"
    header = ["Events", "Inputs", "Tests", "Best cuts", "Summary", "TMVA.root", "Plots", "Report"]
    with use_threads(1), threadpool_limits(1, user_api="blas"):
        print_table(title, header, _rows())
        title = f"False alarms of the overtraining verdict in {_EXPERIMENTS} experiments; the aim is 1%"
        rng = np.random.default_rng(0)
        print_table(title, ["Sample", "Alarms", "Share"], (_false_alarms(kind, rng) for kind in _KINDS))


if __name__ == "__main__":
    main()

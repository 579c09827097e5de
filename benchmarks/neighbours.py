"""k-NN against scikit-learn, and k-NN, PDE-RS and PDE-Foam with a million training events."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import extra_megabytes, in_fresh_process, print_table, timed
from tmvalib.base.compiled.threads import thread_count, use_threads
from tmvalib.data.info import CLASSIFICATION, DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load, save

MILLION = 1_000_000


def _events(count: int, variables: int, seed: int = 0) -> Sample:
    """Correlated Gaussians whose means differ by class."""
    rng = np.random.default_rng(seed)
    class_id = (np.arange(count) % 2).astype(np.int32)
    x = rng.normal(size=(count, variables)) + 0.5 * rng.normal(size=(count, 1))
    x[np.arange(count), class_id] += 1.5
    nothing = np.empty((count, 0), np.float32)
    return Sample(
        x=x.astype(np.float32), weight=np.ones(count), class_id=class_id, targets=nothing, entry=np.arange(count)
    )


def _train(type_name: str, options: str, sample: Sample) -> Model:
    variables = tuple(Variable(f"x{i}", f"x{i}") for i in range(sample.x.shape[1]))
    return train(book(type_name, type_name, options), DataInfo(CLASSIFICATION, variables), sample)


def _against_scikit_learn() -> Iterator[list[object]]:
    from sklearn.neighbors import KNeighborsClassifier
    from threadpoolctl import threadpool_limits

    for count, variables in [(6_000, 4), (10_000, 7), (10_000, 24), (MILLION, 4)]:
        sample, x = _events(count, variables), _events(10_000, variables, seed=1).x
        with use_threads(1), threadpool_limits(1):
            our_seconds, ours = timed(partial(_train("KNN", "nkNN=20:ScaleFrac=0", sample).predict, x))
            peer = KNeighborsClassifier(20).fit(sample.x, sample.class_id)
            peer_seconds, theirs = timed(partial(peer.predict_proba, x))
        equal = f"{np.isclose(ours, theirs[:, 0]).mean():.2%}"
        yield [f"{count:,}", variables, len(x) / our_seconds, len(x) / peer_seconds, peer_seconds / our_seconds, equal]


def _with_a_million(type_name: str, path: Path) -> list[object]:
    _train(type_name, "", _events(1000, 4))  # loads the kernels
    sample, x = _events(MILLION, 4), _events(20_000, 4, seed=1).x
    train_megabytes, (seconds, model) = extra_megabytes(lambda: timed(partial(_train, type_name, "", sample), 1))
    rates = []
    for threads in (1, thread_count()):
        with use_threads(threads):
            megabytes, (scoring, _) = extra_megabytes(lambda: timed(partial(model.predict, x), budget=1))
        rates.append(len(x) / scoring)
    save(model, path)
    return [type_name, seconds, train_megabytes, *rates, megabytes, path.stat().st_size / 2**20]


def _loading(path: Path) -> list[object]:
    megabytes, (seconds, _) = extra_megabytes(lambda: timed(partial(load, path), 1))
    return [seconds, megabytes]


def main() -> None:
    print_table(
        "k-NN scoring with 20 neighbours, one thread",
        ["Training events", "Variables", "Events/s", "scikit-learn events/s", "Ratio", "Equal responses"],
        _against_scikit_learn(),
    )
    header = ["Method", "Training s", "Training MB", "Events/s, 1 thread", f"Events/s, {thread_count()} threads"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weights.xml"
        print_table(
            "A million training events of 4 variables, default options",
            [*header, "Scoring MB", "File MB", "Loading s", "Loading MB"],
            (
                in_fresh_process(_with_a_million, name, path) + in_fresh_process(_loading, path)
                for name in ("KNN", "PDERS", "PDEFoam")
            ),
        )


if __name__ == "__main__":
    main()

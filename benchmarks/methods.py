"""Every method on the reference suites, on one thread with its kernels loaded.

`python -m benchmarks.methods 'toy-BDT*'` runs some cases only.
"""

import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from fnmatch import fnmatch
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import allocated_megabytes, cell, in_fresh_process, print_table, timed
from benchmarks.suites import MISSING, REFERENCE, SUITES, recorded, suite_config
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.dataset import Dataset
from tmvalib.data.prepare import prepare
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.job.plan import Job
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.evaluation.classification import selection_curve
from tmvalib.training.booking import Booking, book
from tmvalib.training.fitting import train
from tmvalib.training.weight_file.envelope import dumps, loads

DENSE = "VarTransform=N:Layout=RELU|32,RELU|32,LINEAR:TrainingStrategy=LearningRate=1e-3,BatchSize=100,MaxEpochs=30"
# One case of each type is also measured at ten times the events.
TYPICAL = {f"toy-{name}" for name in ("Cuts", "Likelihood", "PDERS", "PDEFoam", "KNN", "HMatrix", "Fisher", "LD")}
TYPICAL |= {f"toy-{name}" for name in ("FDA_GA", "MLP", "SVM", "BDT", "BDTG", "RuleFit", "BoostedFisher")}
TYPICAL |= {"higgs7-TMlpANN", "higgs7-CFMlpANN", "higgs7-DL"}


def _peer(case: str) -> tuple[str, Any] | None:
    """The nearest relative in another library, at equal size."""
    from lightgbm import LGBMClassifier
    from sklearn import discriminant_analysis, ensemble, naive_bayes, neighbors, neural_network, svm, tree
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import MinMaxScaler

    def scaled(estimator: Any) -> Any:
        return make_pipeline(MinMaxScaler((-1, 1)), estimator)

    stump = tree.DecisionTreeClassifier(max_depth=3, min_samples_leaf=0.025)
    bagged: dict[str, Any] = {"subsample": 0.5, "subsample_freq": 1, "n_jobs": 1, "verbose": -1}
    dense = neural_network.MLPClassifier((32, 32), batch_size=100, max_iter=30, random_state=0)
    return {
        "toy-Fisher": ("scikit-learn LDA", discriminant_analysis.LinearDiscriminantAnalysis()),
        "toy-HMatrix": ("scikit-learn QDA", discriminant_analysis.QuadraticDiscriminantAnalysis()),
        "toy-Likelihood": ("scikit-learn GaussianNB", naive_bayes.GaussianNB()),
        "toy-KNN": ("scikit-learn", scaled(neighbors.KNeighborsClassifier(20))),
        "toy-SVM": ("scikit-learn", scaled(svm.SVC(gamma=0.25))),
        "toy-BDT": ("scikit-learn", ensemble.AdaBoostClassifier(stump, n_estimators=850, learning_rate=0.5)),
        "toy-BDTG": ("LightGBM", LGBMClassifier(n_estimators=1000, max_depth=2, max_bin=21, **bagged)),
        "higgs7-DL": ("scikit-learn", scaled(dense)),
    }.get(case)


def _against_peer(case: str, dataset: Dataset, training: float, scoring: float) -> str:
    peer = _peer(case)
    if peer is None:
        return ""
    name, estimator = peer
    with warnings.catch_warnings(action="ignore"):
        fitting, _ = timed(lambda: estimator.fit(dataset.train.x, dataset.train.is_signal))
        respond = getattr(estimator, "decision_function", None) or estimator.predict_proba
        responding, _ = timed(lambda: respond(dataset.test.x))
    return f"{name}: {cell(fitting / training)}, {cell(responding / scoring)}"


def _tenfold(sample: Sample) -> Sample:
    """Each event ten times, smeared so that no two coincide."""
    random = np.random.default_rng(0)
    copies = sample.take(random.permutation(10 * len(sample)) % len(sample))
    smeared = copies.x + 0.05 * sample.x.std(axis=0) * random.normal(size=copies.x.shape)
    return replace(copies, x=smeared.astype(np.float32), entry=np.arange(len(copies)))


def _scoring(booking: Booking, dataset: Dataset) -> tuple[float, Callable[[], Any], float]:
    """The training's seconds, a function that scores the test sample from the weight file, and the score."""
    seconds, model = timed(lambda: train(booking, dataset.info, dataset.train), repeats=10, budget=1)
    model = loads(dumps(model))
    result = score(dataset.info, model.respond(dataset.test), dataset.test)
    efficiency = None
    if isinstance(model.method, CutsMethod):
        efficiency = 0.7
        result = selection_curve(model, model.method, dataset.test).area
    return seconds, lambda: model.respond(dataset.test, efficiency), result


def _measure(case: str, booking: Booking, dataset: Dataset, tmva: dict[str, float]) -> list[object]:
    info = dataset.info
    train(booking, info, dataset.train.take(slice(1500))).respond(dataset.test.take(slice(300)))  # loads the kernels
    training, respond, result = _scoring(booking, dataset)
    scoring, _ = timed(respond, repeats=50, budget=0.5)
    megabytes = allocated_megabytes(lambda: train(booking, info, dataset.train).respond(dataset.test))
    rate = len(dataset.test) / scoring
    growth = None
    if case in TYPICAL:
        larger = _tenfold(dataset.train)
        growth = timed(lambda: train(booking, info, larger), budget=2)[0] / training
    record: list[object] = [None] * 3
    if tmva:
        record = [f"{tmva[score_name(info)]:.4f}", tmva["train_seconds"] / training, rate / tmva["events_per_second"]]
    peer = _against_peer(case, dataset, training, scoring)
    return [case, f"{result:.4f}", training, rate, round(megabytes, 1), growth, *record, peer]


def _suite_rows(suite: str, pattern: str) -> list[list[object]]:
    logging.disable(logging.WARNING)  # the same advice, once per repeat
    job, tmva = Job(suite_config(suite)), recorded(suite)
    bookings: dict[str, Any] = dict(job.recipes)
    if suite == "higgs7":
        bookings["DL"] = book("DL", "DL", DENSE)
    cases = {f"{suite}-{name}": booking for name, booking in bookings.items() if fnmatch(f"{suite}-{name}", pattern)}
    dataset = prepare(job.dataset_spec)
    with use_threads(1), threadpool_limits(1):
        return [_measure(case, booking, dataset, tmva.get(booking.name, {})) for case, booking in cases.items()]


def _rows(pattern: str) -> Iterator[list[object]]:
    for suite in SUITES:
        yield from in_fresh_process(_suite_rows, suite, pattern)


def main(pattern: str = "*") -> None:
    if not REFERENCE.is_dir():
        print(MISSING)
        return
    header = [
        "Case",
        "ROC area or RMS error",
        "Training, s",
        "Events scored per s",
        "Peak MB",
        "Training at 10x events",
    ]
    header += ["TMVA's score", "Training, times TMVA's speed", "Scoring, times TMVA's speed"]
    header += ["Training and scoring, times the peer's speed"]
    print_table("Every method (TMVA 4.2.1: recorded; peers: this run)", header, _rows(pattern))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The SVM against scikit-learn's SVC and SVR: the same events, kernel, cost and stopping rule, on one thread."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC, SVR
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table, timed
from tests.support import fit, make_sample
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads

TOLERANCE = 0.001
TEST_EVENTS = 3000

# Title, events, variables, our options, and the peer with the same meaning.
CASES: list[tuple[str, int, int, str, Any]] = [
    ("Gaussian", 6000, 4, "Gamma=0.25", SVC(gamma=0.25)),
    ("Gaussian", 10_000, 24, "Gamma=0.25", SVC(gamma=0.25)),
    ("Gaussian", 25_000, 7, "Gamma=0.25", SVC(gamma=0.25)),
    ("Gaussian, C=100", 6000, 7, "Gamma=1:C=100", SVC(gamma=1, C=100)),
    ("linear", 6000, 7, "Kernel=Linear", SVC(kernel="linear")),
    ("polynomial", 6000, 7, "Kernel=Polynomial", SVC(kernel="poly", gamma=1, coef0=1, degree=3)),
    ("regression", 6000, 7, "Gamma=1:Epsilon=0.025", SVR(gamma=1, epsilon=0.025)),
]


def _events(count: int, variables: int, seed: int) -> tuple[Array, Array]:
    """Variables that span about -1 to 1, and a noisy, curved function of them."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(count, variables))
    truth = x[:, 0] + x[:, 1] * x[:, 2] + np.sin(2 * x[:, 3]) + rng.normal(size=count)
    return (x / 3).astype(np.float32), truth / 3


def _measure(title: str, count: int, variables: int, options: str, peer: Any) -> list[object]:
    (x, truth), (test_x, test_truth) = _events(count, variables, 1), _events(TEST_EVENTS, variables, 2)
    is_regression = isinstance(peer, SVR)
    info, sample = make_sample(x, targets=truth) if is_regression else make_sample(x, truth < 0)
    options += f":Tol={TOLERANCE}"
    fit("SVM", options, info, sample.take(slice(100)))  # loads the kernels
    peer.set_params(tol=2 * TOLERANCE, cache_size=256)  # its tolerance is on the gap, ours on each side of it

    our_fit, model = timed(lambda: fit("SVM", options, info, sample))
    peer_fit, _ = timed(lambda: peer.fit(x, truth if is_regression else truth >= 0))
    our_time, ours = timed(lambda: model.predict(test_x), budget=1)
    peer_time, theirs = timed(lambda: (peer.predict if is_regression else peer.decision_function)(test_x), budget=1)

    def score(response: Array) -> str:
        if is_regression:
            return f"{np.sqrt(np.mean((response - test_truth) ** 2)):.4f}"
        return f"{roc_auc_score(test_truth >= 0, response):.4f}"

    speeds = [our_fit, peer_fit, peer_fit / our_fit, TEST_EVENTS / our_time, TEST_EVENTS / peer_time]
    return [title, f"{count:,} x {variables}", *speeds, score(ours), score(theirs)]


def _rows() -> Iterator[list[object]]:
    with use_threads(1), threadpool_limits(1):
        for case in CASES:
            yield _measure(*case)


def main() -> None:
    header = ["Case", "Events x variables", "Training (s)", "scikit-learn", "Times faster", "Responses per second"]
    header += ["scikit-learn", "ROC area or RMS error", "scikit-learn"]
    print_table("SVM against scikit-learn, one thread", header, _rows())


if __name__ == "__main__":
    main()

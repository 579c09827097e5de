"""What scikit-learn's `fit` costs beyond the training itself: python -m benchmarks.estimators"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.conversion import events
from benchmarks.measure import print_table, timed
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.sklearn import Classifier
from tmvalib.sklearn.events import described, normalised
from tmvalib.training.booking import book
from tmvalib.training.fitting import train

_EVENTS = 100_000
_BOOKINGS = [
    ("BDT", "", "auto"),
    ("BDT", "BoostType=Grad:NTrees=400:Shrinkage=0.1", "root6"),
    ("BDT", "NTrees=400", "root6"),
    ("MLP", "NCycles=10:HiddenLayers=N", "root6"),
    ("Likelihood", "", "root6"),
    ("Fisher", "", "root6"),
]


def _rows() -> Iterator[list[object]]:
    x, y = events(_EVENTS)
    info = DataInfo(CLASSIFICATION, described([f"x{index}" for index in range(x.shape[1])], x))
    class_id = (~y).astype(np.int32)
    weight = normalised(np.ones(len(x)), class_id, info.classes)[0]
    sample = Sample(x=x, weight=weight, class_id=class_id, targets=x[:, :0], entry=np.arange(len(x)))
    for method, options, defaults in _BOOKINGS:
        estimator = Classifier(method, options, defaults).fit(x[:1000], y[:1000])  # compiles the kernels
        works = (
            partial(train, book(method, method, options, defaults=defaults), info, sample),
            partial(estimator.fit, x, y),
        )
        bare, fit = np.min([[timed(work, repeats=1)[0] for work in works] for _ in range(3)], axis=0).tolist()
        yield [f"{method} {options}".strip(), defaults, bare, fit, fit / bare]


def main() -> None:
    header = ["Method", "Defaults", "Bare training, s", "fit, s", "Ratio"]
    print_table(f"Classifier.fit on {_EVENTS:,} events of 20 variables", header, _rows())


if __name__ == "__main__":
    main()

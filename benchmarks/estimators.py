"""What scikit-learn's `fit` costs beyond the training itself: python -m benchmarks.estimators"""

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

_BOOKINGS = [
    ("BDT", "", "auto", 5_000),
    ("BDT", "BoostType=Grad:NTrees=200:Shrinkage=0.1", "root6", 100_000),
    ("BDT", "NTrees=200", "root6", 100_000),
    ("MLP", "NCycles=10:HiddenLayers=N", "root6", 100_000),
    ("Likelihood", "", "root6", 100_000),
    ("Fisher", "", "root6", 100_000),
]


def _row(method: str, options: str, defaults: str, count: int) -> list[object]:
    x, y = events(count)
    info = DataInfo(CLASSIFICATION, described([f"x{index}" for index in range(x.shape[1])], x))
    class_id = (~y).astype(np.int32)
    weight = normalised(np.ones(count), class_id, info.classes)[0]
    sample = Sample(x=x, weight=weight, class_id=class_id, targets=x[:, :0], entry=np.arange(count))
    bare = partial(train, book(method, method, options, defaults=defaults), info, sample)
    fit = partial(Classifier(method, options, defaults).fit, x, y)
    seconds = np.min([[timed(work, repeats=1)[0] for work in (bare, fit)] for _ in range(5)], axis=0).tolist()
    return [f"{method} {options}".strip(), defaults, f"{count:,}", *seconds, seconds[1] / seconds[0]]


def main() -> None:
    header = ["Method", "Defaults", "Events", "Bare training, s", "fit, s", "Ratio"]
    print_table("Classifier.fit on 20 variables", header, (_row(*booking) for booking in _BOOKINGS))


if __name__ == "__main__":
    main()

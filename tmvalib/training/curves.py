"""The test sample's learning curve. It is drawn once the training is over, and so steers nothing."""

from dataclasses import replace

import numpy as np

from tmvalib.base.compiled.threads import single_threaded_blas
from tmvalib.data.sample import Sample
from tmvalib.training.fitting import as_fitted
from tmvalib.training.recipe import Trained

CURVE_FAMILIES = ("learningcurves", "annconvergencetest")
_MOST_EVENTS_PER_CLASS = 20_000


def _thinned(sample: Sample) -> Sample:
    """An even share of a large class, which takes on the weight of those left out."""
    counts = np.bincount(sample.class_id)
    strides = np.maximum(-(-counts // _MOST_EVENTS_PER_CLASS), 1)
    rows = [np.flatnonzero(sample.class_id == k)[::stride] for k, stride in enumerate(strides)]
    thinned = sample.take(np.sort(np.concatenate(rows)))
    kept = np.maximum(np.bincount(thinned.class_id, minlength=len(counts)), 1)
    return thinned.with_weight(thinned.weight * (counts / kept)[thinned.class_id])


def with_test_curve(trained: Trained, test: Sample) -> Trained:
    families = [family for family in CURVE_FAMILIES if family in trained.diagnostics]
    if not families or not len(test):
        return trained
    model, test = trained.model, _thinned(test)
    if trained.columns:
        test = replace(test, x=np.ascontiguousarray(test.x[:, trained.columns]))
    with single_threaded_blas():
        curve = model.method.test_curve(as_fitted(model.method, model.chain, test))
    if curve is None:
        return trained
    drawn = {family: trained.diagnostics[family] for family in families}
    drawn = {family: data | {"curves": data["curves"] | {"test": list(curve)}} for family, data in drawn.items()}
    return replace(trained, diagnostics=trained.diagnostics | drawn)

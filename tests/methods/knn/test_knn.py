"""k-NN against scikit-learn and the guide's formulas."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor, NearestNeighbors

from tests.support import fit, gaussians, make_sample, roc_area, smooth_function
from tmvalib.errors import DataError, OptionError
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps, loads

INFO, PLAIN = gaussians(600)
SAMPLE = PLAIN.with_weight(np.random.default_rng(1).uniform(0.2, 2, 600))
POINTS = gaussians(60, seed=2)[1].x


def neighbours(count, x=SAMPLE.x):
    return NearestNeighbors(n_neighbors=count).fit(x.astype(float)).kneighbors(POINTS)


def signal_share(found, weight):
    return (weight * SAMPLE.is_signal[found]).sum(axis=1) / weight.sum(axis=1)


@pytest.mark.parametrize("classes", [2, 4])
def test_unweighted_counting_is_scikit_learns(classes):
    info, sample = gaussians(600, classes=classes)
    got = fit("KNN", "nkNN=7:ScaleFrac=0:!UseWeight", info, sample.with_weight(SAMPLE.weight)).predict(POINTS)
    want = KNeighborsClassifier(7).fit(sample.x, sample.class_id).predict_proba(POINTS)
    np.testing.assert_allclose(got, want if classes > 2 else want[:, 0])


def test_regression_of_two_targets_is_scikit_learns():
    info, sample = smooth_function(500, targets=2)
    want = KNeighborsRegressor(20).fit(sample.x, sample.targets).predict(POINTS)
    np.testing.assert_allclose(fit("KNN", "ScaleFrac=0", info, sample).predict(POINTS), want, rtol=1e-6)


@pytest.mark.parametrize(("fraction", "ranks"), [(0.8, [60, 540]), (0.5, [150, 450]), (1, [0, 599])])
def test_scale_frac_sets_the_metric(fraction, ranks):
    width = np.diff(np.sort(SAMPLE.x, axis=0)[ranks], axis=0)
    found = NearestNeighbors(n_neighbors=20).fit(SAMPLE.x / width).kneighbors(POINTS / width)[1]
    got = fit("KNN", f"ScaleFrac={fraction}", INFO, SAMPLE).predict(POINTS)
    np.testing.assert_allclose(got, signal_share(found, SAMPLE.weight[found]))


def test_polynomial_kernel_in_classification_and_regression():
    options = "ScaleFrac=0:UseKernel:Kernel=Poln"
    distance, found = neighbours(20)
    weight = SAMPLE.weight[found] * (1 - (distance / distance[:, -1:]) ** 3) ** 3
    np.testing.assert_allclose(
        fit("KNN", options, INFO, SAMPLE).predict(POINTS), signal_share(found, weight), atol=1e-5
    )
    as_target = make_sample(SAMPLE.x, weight=SAMPLE.weight, targets=SAMPLE.is_signal)
    np.testing.assert_allclose(fit("KNN", options, *as_target).predict(POINTS), signal_share(found, weight), atol=1e-5)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_gaussian_kernel(factor):
    found = neighbours(20)[1]
    squares = (SAMPLE.x[found] - POINTS[:, None]) ** 2
    weight = np.exp(-0.5 * (squares / squares.mean(axis=1, keepdims=True)).sum(axis=2) / factor**2)
    got = fit("KNN", f"ScaleFrac=0:UseKernel:SigmaFact={factor}:!UseWeight", INFO, SAMPLE).predict(POINTS)
    np.testing.assert_allclose(got, signal_share(found, weight), atol=1e-5)


def test_lda_over_all_events_is_the_global_one():
    want = LinearDiscriminantAnalysis().fit(PLAIN.x, PLAIN.class_id).predict_proba(POINTS)[:, 0]
    np.testing.assert_allclose(fit("KNN", "UseLDA:nkNN=600", INFO, PLAIN).predict(POINTS), want, atol=5e-3)
    assert roc_area(fit("KNN", "UseLDA:nkNN=3", INFO, PLAIN), gaussians(400, seed=3)[1]) > 0.75


def test_trim_drops_events_at_random():
    # The signal is three times as frequent, and sorted: keeping its first events would keep one side.
    x = np.r_[np.linspace(0, 1, 1500), np.linspace(0, 1, 500)][:, None]
    data = make_sample(x, np.arange(2000) >= 1500)
    np.testing.assert_allclose(fit("KNN", "nkNN=400", *data).predict([[0.2], [0.8]]), 0.75, atol=0.01)
    np.testing.assert_allclose(fit("KNN", "nkNN=400:Trim", *data).predict([[0.2], [0.8]]), 0.5, atol=0.06)


def test_ties_favour_no_class_and_constants_do_no_harm():
    data = make_sample(np.ones((2000, 2)), np.arange(2000) >= 1000)
    for options in ("", "UseKernel", "UseKernel:Kernel=Poln", "UseLDA"):
        np.testing.assert_allclose(fit("KNN", "nkNN=200:" + options, *data).predict([[1, 1]]), 0.5, atol=0.1)


def test_negative_weights_are_shared_out_so_that_tmvas_reader_skips_none():
    data = make_sample([[0], [0], [2], [3], [50], [51]], [0, 0, 1, 1, 0, 1], [2, -1, 1, 2, 1, 1])
    model = fit("KNN", "nkNN=4", *data)
    assert model.predict([[1]]) == pytest.approx(1 / 4)
    assert 'Weight="-' not in dumps(model) and model.method.tmva_caveats() == ["It needs 100 training events."]


def test_negative_weights_count_in_our_older_files_and_are_skipped_in_tmvas():
    data = make_sample([[0], [1], [2], [3], [50], [51]], [0, 0, 1, 1, 0, 1], [2, 0.5, 1, 2, 1, 1])
    text = dumps(fit("KNN", "nkNN=4", *data)).replace('Weight="0.5"', 'Weight="-1.0"')
    assert loads(text).predict([[1]]) == pytest.approx(1 / 4)
    assert "negative" in loads(text).method.tmva_caveats()[0]
    assert loads(text.replace(' TrainedByTmvalib="1"', "")).predict([[1]]) == pytest.approx(3 / 6)


def test_refusals_and_notices():
    with pytest.raises(DataError, match="nkNN=601 exceeds the 600"):
        fit("KNN", "nkNN=601", INFO, SAMPLE)
    with pytest.raises(OptionError, match="UseLDA is for classification"):
        fit("KNN", "UseLDA", *smooth_function(50))
    for options, word in [("Kernel=Poln", "no effect"), ("UseKernel", "unscaled"), ("BalanceDepth=3", "balanced")]:
        assert word in " ".join(book("m", "KNN", options).check(INFO))
    assert not book("m", "KNN", "nkNN=20:ScaleFrac=0.8:SigmaFact=1.0:Kernel=Gaus:UseKernel=F:!Trim").check(INFO)


def test_too_few_neighbours_for_a_rare_class_give_a_warning(caplog):
    data = make_sample(np.random.default_rng(0).normal(size=(1000, 2)), np.arange(1000) >= 25)
    fit("KNN", "nkNN=160", *data)
    assert not caplog.text
    fit("KNN", "", *data)
    assert "Signal is so rare" in caplog.text and "about 160" in caplog.text

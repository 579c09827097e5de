import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression

from tests.support import fit, gaussians, make_sample, smooth_function
from tmvalib.errors import DataError


def test_fisher_axis_is_that_of_linear_discriminant_analysis():
    info, sample = gaussians()
    slopes = fit("Fisher", "", info, sample).method.coefficients[0, 1:]
    wanted = LinearDiscriminantAnalysis(solver="lsqr").fit(sample.x.astype(float), sample.is_signal).coef_[0]
    # Equal classes: the within-class matrix is twice the pooled covariance, and the prefactor is 1/2.
    np.testing.assert_allclose(slopes, wanted / 4, rtol=1e-9)


def test_mahalanobis_uses_the_full_matrix():
    info, sample = gaussians()
    signal, background = (sample.x[sample.class_id == k].astype(float) for k in (0, 1))
    distance = signal.mean(axis=0) - background.mean(axis=0)
    full = np.cov(signal.T, bias=True) + np.cov(background.T, bias=True) + np.outer(distance, distance) / 4
    model = fit("Fisher", "Mahalanobis", info, sample)
    np.testing.assert_allclose(model.method.coefficients[0, 1:], np.linalg.solve(full, distance) / 2, rtol=1e-9)
    assert abs(model.predict(sample.x).mean()) < 1e-9


@pytest.mark.parametrize("type_name", ["Fisher", "LD"])
def test_the_variable_without_information_ranks_last(type_name):
    random = np.random.default_rng(0)
    class_id = np.arange(2000) % 2
    info, sample = make_sample(random.normal(size=(2000, 3)) + np.outer(class_id, [1, 0, 2]), class_id)
    assert list(np.argsort(fit(type_name, "", info, sample).method.ranking().importance)) == [1, 0, 2]


def test_ld_is_weighted_least_squares_for_every_target():
    info, sample = smooth_function(targets=2)
    sample = sample.with_weight(np.random.default_rng(1).uniform(0.1, 2, len(sample)))
    x = sample.x.astype(float)
    wanted = LinearRegression().fit(x, sample.targets.astype(float), sample.weight).predict(x)
    np.testing.assert_allclose(fit("LD", "", info, sample).predict(x), wanted, rtol=1e-9)


@pytest.mark.parametrize("type_name", ["Fisher", "LD"])
def test_scales_of_the_variables_do_not_matter(type_name):
    info, sample = gaussians()
    _, scaled = make_sample(sample.x * 2.0 ** np.array([-40, 0, 40]), sample.class_id)
    responses = [fit(type_name, "", info, events).predict(events.x) for events in (sample, scaled)]
    np.testing.assert_allclose(*responses, atol=1e-9)


@pytest.mark.parametrize("type_name", ["Fisher", "LD", "HMatrix"])
def test_degenerate_variables_are_named(type_name):
    _, sample = gaussians()
    x = sample.x
    with pytest.raises(DataError, match="'var0', 'var1', 'var3' are perfectly collinear"):
        fit(type_name, "", *make_sample(np.c_[x, x[:, 0] + 2 * x[:, 1]], sample.class_id))
    with pytest.raises(DataError, match="'var3' is constant"):
        fit(type_name, "", *make_sample(np.c_[x, np.full(len(x), 0.1)], sample.class_id))
    tails = np.abs(x[:, 2]) > 2
    info, negative = make_sample(x, sample.class_id, np.where(tails, -3, 1))
    if type_name == "HMatrix":  # it trains on smoothed signs, which leave no variance negative
        assert np.isfinite(fit(type_name, "", info, negative).respond(sample)).all()
    else:
        with pytest.raises(DataError, match="negative weights make the variance"):
            fit(type_name, "", info, negative)
    assert fit(type_name, "IgnoreNegWeightsInTraining", info, negative).training_events == (~tails).sum()


def test_a_class_whose_weights_sum_below_zero_is_refused():
    info, sample = gaussians()
    with pytest.raises(DataError, match="class Background sum to -500"):
        fit("Fisher", "", info, sample.with_weight(np.where(sample.is_signal, 1.0, -1.0)))

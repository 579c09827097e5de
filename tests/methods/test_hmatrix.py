import numpy as np
import pytest
from sklearn.covariance import EmpiricalCovariance

from tests.support import fit, gaussians, make_sample
from tmvalib.blocks.density.separation import separation_lost
from tmvalib.errors import DataError


@pytest.mark.parametrize("options", ["", "VarTransform=N,P"])  # a linear map changes no chi-square
def test_the_response_compares_mahalanobis_distances(options):
    info, sample = gaussians()
    x = sample.x.astype(float)
    signal, background = (EmpiricalCovariance().fit(x[sample.class_id == k]).mahalanobis(x) for k in (0, 1))
    model = fit("HMatrix", options, info, sample)
    np.testing.assert_allclose(model.predict(x), (background - signal) / (background + signal), atol=1e-5)


def test_ranking_equals_training_without_each_variable():
    info, sample = gaussians()
    model = fit("HMatrix", "", info, sample)
    subsets = [np.delete(sample.x, index, axis=1) for index in range(3)]
    retrained = [fit("HMatrix", "", *make_sample(x, sample.class_id)).predict(x) for x in subsets]
    importance = model.method.ranking().importance
    np.testing.assert_allclose(importance, separation_lost(model.predict(sample.x), retrained, sample), atol=1e-9)
    assert importance.argmin() == 2


def test_a_variable_that_is_constant_in_one_class_is_named():
    _, sample = gaussians()
    with pytest.raises(DataError, match=r"class Signal: variable 'var0' is constant"):
        fit("HMatrix", "", *make_sample(sample.x * np.c_[sample.class_id, np.ones((1000, 2))], sample.class_id))

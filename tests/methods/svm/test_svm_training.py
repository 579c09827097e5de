"""The SVM against scikit-learn and against the conditions that define its optimum."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import pairwise
from sklearn.svm import SVC, SVR

from tests.support import fit, gaussians, make_sample, roc_area, smooth_function
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.cancellation import without_negative_weights
from tmvalib.errors import OptionError, TrainingError
from tmvalib.training.booking import book

ROOTS = np.sqrt([0.1, 0.5, 0.0])


def rbf(a, b):
    return pairwise.rbf_kernel(a, b, gamma=0.3)


def square(a, b):
    return (a @ b.T + 0.5) ** 2


KERNELS = {
    "Gamma=0.3": rbf,
    "Kernel=Gauss:Sigma=2": lambda a, b: pairwise.rbf_kernel(a, b, gamma=1 / 8),
    "Kernel=MultiGauss:GammaList=0.1,0.5,0": lambda a, b: pairwise.rbf_kernel(a * ROOTS, b * ROOTS, gamma=1),
    "Kernel=Linear": lambda a, b: a @ b.T,
    "Kernel=Polynomial:Order=2:Theta=0.5": square,
    "Kernel=Sigmoid:Kappa=0.02:Theta=-0.3": lambda a, b: np.tanh(0.02 * a @ b.T - 0.3),
    "Kernel=Sum:KernelList=RBF+Polynomial:Gamma=0.3:Order=2:Theta=0.5": lambda a, b: rbf(a, b) + square(a, b),
    "Kernel=Prod:KernelList=RBF*Polynomial:Gamma=0.3:Order=2:Theta=0.5": lambda a, b: rbf(a, b) * square(a, b),
}


def weighted(case):
    info, sample = case
    return info, sample.with_weight(np.random.default_rng(1).uniform(0.2, 2, len(sample)))


@pytest.mark.parametrize("options", KERNELS)
def test_each_kernel_gives_scikit_learns_classifier(options):
    info, sample = weighted(gaussians(400))
    x, new = sample.x.astype(float), gaussians(100, seed=1)[1].x.astype(float)
    peer = SVC(kernel=KERNELS[options], C=0.7, tol=1e-6).fit(x, sample.is_signal, sample.weight)
    response = fit("SVM", f"{options}:C=0.7:Tol=1e-6", info, sample).predict(new)
    np.testing.assert_allclose(response, 1 / (1 + np.exp(-peer.decision_function(new))), atol=5e-4)


@pytest.mark.parametrize("epsilon", [0.0, 0.025, 0.3])
def test_regression_gives_scikit_learns_function(epsilon):
    info, sample = weighted(smooth_function(400))
    new = smooth_function(100, seed=1)[1].x
    peer = SVR(gamma=0.5, C=2, epsilon=epsilon, tol=1e-6).fit(sample.x, sample.targets[:, 0], sample.weight)
    model = fit("SVM", f"Gamma=0.5:C=2:Epsilon={epsilon}:Tol=1e-6", info, sample)
    np.testing.assert_allclose(model.predict(new), peer.predict(new), atol=1e-3)


def violation(model, sample, cost):
    """How far the worst event is from the optimality conditions, by brute force."""
    machine = model.method.machine
    own = {vector.tobytes(): abs(value) for vector, value in zip(machine.vectors, machine.coefficients, strict=True)}
    alpha = np.array([own.get(event.tobytes(), 0.0) for event in sample.x])
    matrix = pairwise.rbf_kernel(sample.x.astype(float), machine.vectors.astype(float), gamma=machine.function.gamma)
    margin = np.where(sample.is_signal, 1, -1) * (matrix @ machine.coefficients + machine.offset)
    assert (alpha <= cost * sample.weight).all()
    assert abs(machine.coefficients.sum()) < 1e-9 * cost * len(sample)
    return max((1 - margin[alpha < cost * sample.weight]).max(initial=0), (margin[alpha > 0] - 1).max(initial=0))


@pytest.mark.parametrize("tolerance", [0.1, 1e-4])
def test_tolerance_holds_also_for_events_that_shrinking_set_aside(tolerance):
    info, sample = gaussians(2000)
    assert tolerance / 3 < violation(fit("SVM", f"C=30:Tol={tolerance}", info, sample), sample, 30) <= tolerance * 1.001


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(2, 300), st.integers(1, 4), st.sampled_from([0.01, 1.0, 20.0]), st.integers(1, 5))
def test_any_small_problem_reaches_its_optimum(count, variables, cost, subsets):
    info, sample = weighted(gaussians(count, variables, seed=count))
    assert violation(fit("SVM", f"C={cost}:Tol=0.001:NSubSets={subsets}", info, sample), sample, cost) <= 0.001001


def test_subsets_change_the_way_but_not_the_optimum():
    info, sample = gaussians(1000)
    whole, parts = (fit("SVM", f"Tol=1e-5:NSubSets={count}", info, sample).predict(sample.x) for count in (1, 4))
    assert 0 < np.abs(whole - parts).max() < 1e-4


def test_cache_size_and_threads_leave_every_bit_alone():
    info, sample = gaussians(1500)
    with use_threads(1):
        roomy = fit("SVM", "C=10:NSubSets=2", info, sample).predict(sample.x)
    with use_threads(2):
        cramped = fit("SVM", "C=10:NSubSets=2:CacheSize=0.001", info, sample).predict(sample.x)
    np.testing.assert_array_equal(roomy, cramped)


def test_max_iter_interrupts_with_a_warning(caplog):
    info, sample = gaussians(500)
    model = fit("SVM", "C=1000:MaxIter=1", info, sample)
    assert "MaxIter=1" in caplog.text
    assert violation(model, sample, 1000) > 0.1


def test_weight_two_is_the_event_twice():
    info, sample = gaussians(300)
    twice = sample.take(np.r_[:300, :100])
    heavy = sample.with_weight(np.r_[np.full(100, 2.0), np.ones(200)])
    first, second = (fit("SVM", "Tol=1e-6", info, events).predict(sample.x) for events in (twice, heavy))
    np.testing.assert_allclose(first, second, atol=1e-5)


def test_pair_cancellation_takes_from_the_nearest_events_of_its_class():
    _, sample = make_sample([[0.0], [1.0], [5.0], [0.9], [0.9]], [0, 0, 0, 0, 1], [1, 1, 1, -1.25, 1])
    left = without_negative_weights(sample)
    np.testing.assert_allclose(left.x[:, 0], [0, 5, 0.9])
    np.testing.assert_array_equal(left.weight, [0.75, 1, 1])


def test_negative_weights_subtract_a_contamination():
    info, clean = gaussians(1000)
    decoys = gaussians(3000, seed=1)[1]
    decoys = replace(decoys.take(~decoys.is_signal), class_id=np.zeros(1500, np.int32))
    x, class_id = np.r_[clean.x, decoys.x], np.r_[clean.class_id, decoys.class_id]
    _, sample = make_sample(x, class_id, np.r_[np.ones(1750), -np.ones(750)])
    test = gaussians(2000, seed=2)[1]

    def errors(options, events):
        return np.mean((fit("SVM", options, info, events).predict(test.x) > 0.5) != test.is_signal)

    assert errors("Gamma=0.2", sample) < errors("Gamma=0.2", clean) + 0.02
    assert errors("Gamma=0.2:IgnoreNegWeightsInTraining", sample) > 0.3


def test_a_large_constant_in_the_target_costs_no_precision():
    info, sample = smooth_function(300)
    shifted = replace(sample, targets=sample.targets + np.float32(1e4))
    plain, moved = (fit("SVM", "Tol=1e-4", info, events).predict(sample.x) for events in (sample, shifted))
    np.testing.assert_allclose(moved - 1e4, plain, atol=5e-3)


def test_identical_events_in_both_classes_give_one_half():
    info, sample = make_sample(np.ones((20, 2)), np.arange(20) % 2)
    np.testing.assert_allclose(fit("SVM", "", info, sample).predict(sample.x), 0.5)


def test_unscaled_variables_get_advice_that_works(caplog):
    info, sample = gaussians(400)
    sample = replace(sample, x=sample.x * np.float32(1000))
    with caplog.at_level(logging.WARNING):
        assert roc_area(fit("SVM", "VarTransform=Norm", info, sample), sample) > 0.85
        assert not caplog.text
        fit("SVM", "", info, sample)
    assert "VarTransform=Norm" in caplog.text
    with pytest.raises(TrainingError, match="overflows"):
        fit("SVM", "Kernel=Polynomial:Order=100", info, sample)


@pytest.mark.parametrize(("signal", "background", "warns"), [(1, 1, False), (1e-6, 1e-6, True), (1e-4, 1, True)])
def test_weights_that_flatten_the_response_get_advice(signal, background, warns, caplog):
    info, sample = gaussians(300)
    fit("SVM", "", info, sample.with_weight(np.where(sample.is_signal, signal, background).astype(float)))
    assert ("nearly the same response" in caplog.text) == warns


@pytest.mark.parametrize(("options", "warns"), [("VarTransform=Norm", True), ("", False)])
def test_a_variable_that_a_default_value_squeezes_is_named(options, warns, caplog):
    _, sample = gaussians(300)
    x = sample.x.copy()
    x[::10, 1] = -999
    fit("SVM", options, *make_sample(x, sample.class_id))
    assert ("usual values of 'var1' apart" in caplog.text) == warns


def test_roots_default_cost_in_regression():
    info, sample = smooth_function(200)
    by_default = fit("SVM", "", info, sample, defaults="root6").predict(sample.x)
    np.testing.assert_array_equal(by_default, fit("SVM", "C=0.002", info, sample).predict(sample.x))
    assert "Try C=1" in book("SVM", "SVM", "", defaults="root6").check(info)[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("Kernel=MultiGauss:GammaList=1,2", "2 values for 3 variables"),
        ("GammaList=1,-2,3", "not a list of numbers"),
        ("Kernel=Sum", "needs its kernels"),
        ("Kernel=Sum:KernelList=RBF*Linear", "needs its kernels"),
        ("KernelList=RBF+Polynomal", "Did you mean 'Polynomial'"),
        ("Gamma=2:Sigma=1", "only one"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(OptionError, match=message):
        book("SVM", "SVM", options).check(gaussians(10)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("Order=2", "Order has no effect"),
        ("Kernel=Linear:Gamma=2", "Gamma has no effect"),
        ("Epsilon=1", "Epsilon has no effect"),
        ("Tune=C", "Tune has no effect"),
    ],
)
def test_notices(options, message):
    (notice,) = book("SVM", "SVM", options).check(gaussians(10)[0])
    assert message in notice

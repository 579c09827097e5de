import numpy as np
import pytest
from scipy.special import expit

from tests.support import make_sample
from tmvalib.blocks.signs import with_smoothed_signs


def signed(mean_sign, count=8000):
    """Background with signs of this mean, and signal without a negative weight."""
    rng = np.random.default_rng(0)
    x, class_id = rng.normal(size=(count, 4)), np.arange(count) % 4 > 0
    is_negative = class_id & (rng.uniform(-1, 1, count) > mean_sign(x))
    return make_sample(x, class_id, np.where(is_negative, -1, 1) * rng.lognormal(0, 0.4, count))[1]


@pytest.mark.parametrize(
    ("mean_sign", "error"),
    [
        (lambda x: np.full(len(x), 0.6), 0.04),
        (lambda x: expit(x[:, 0] + x[:, 1]), 0.12),
        (lambda x: 1.0 * (np.hypot(x[:, 0], x[:, 2]) > 1), 0.2),
    ],
)
def test_weights_are_scaled_by_the_mean_sign_around_them(mean_sign, error):
    sample = signed(mean_sign)
    smoothed, factor = with_smoothed_signs(sample), np.zeros(len(sample))
    factor[smoothed.entry] = smoothed.weight / np.abs(sample.weight[smoothed.entry])
    assert smoothed.weight.min() > 0 and (factor[sample.is_signal] == 1).all()
    assert np.sqrt(np.mean((factor - mean_sign(sample.x))[~sample.is_signal] ** 2)) < error
    np.testing.assert_allclose(*(np.bincount(each.class_id, each.weight) for each in (smoothed, sample)))


def test_events_at_one_point_cancel_exactly():
    _, sample = make_sample([[0], [0], [0], [1], [1], [2]], np.zeros(6), [3, -1, 4, 1, -1, 5])
    smoothed = with_smoothed_signs(sample)
    np.testing.assert_allclose(np.bincount(smoothed.x[:, 0].astype(int), smoothed.weight), [6, 0, 5])


def test_signs_may_follow_the_target():
    rng = np.random.default_rng(0)
    target = rng.uniform(size=4000)
    weight = np.where((target > 0.5) & (rng.random(4000) < 0.5), -1, 1)
    smoothed = with_smoothed_signs(make_sample(rng.normal(size=(4000, 2)), weight=weight, targets=target)[1])
    assert np.average(smoothed.targets[:, 0], weights=smoothed.weight) == pytest.approx(0.25, abs=0.05)

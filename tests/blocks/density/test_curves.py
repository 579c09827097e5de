"""Smoothing, splines and kernel estimates against analytic answers and SciPy."""

import numpy as np
import pytest
from scipy import interpolate as scipy_splines
from scipy import ndimage, stats

from tmvalib.blocks.density.histogram import Histogram
from tmvalib.blocks.density.kde import Kde, kernel_estimate
from tmvalib.blocks.density.smoothing import _running_medians, passes_per_bin, smoothed, smoothed_per_bin
from tmvalib.blocks.density.splines import interpolate


def test_running_medians_agree_with_scipy_away_from_the_ends():
    y = expected = np.random.default_rng(0).poisson(5, 200).astype(float)
    for width in (3, 5, 3):
        expected = ndimage.median_filter(expected, width)
    np.testing.assert_array_equal(_running_medians(y)[4:-4], expected[4:-4])


def test_smoothing_keeps_a_line_and_removes_a_spike():
    line = np.arange(20.0)
    np.testing.assert_allclose(smoothed(line, 5), line)
    np.testing.assert_allclose(smoothed(np.where(line == 9, 50, 3), 1), 3)
    np.testing.assert_array_equal(smoothed(np.array([1.0, 9.0]), 3), [1, 9])


def test_adaptive_smoothing_treats_imprecise_bins_most():
    counts = np.random.default_rng(0).poisson(2000 * stats.norm.pdf(np.linspace(-4, 4, 60))).astype(float)
    passes = passes_per_bin(counts, np.sqrt(counts), 1, 9)
    assert passes[counts.argmax()] < 4 and passes[counts.argmin()] == 9
    assert (np.diff(passes[np.argsort(counts)]) <= 0).all()
    np.testing.assert_allclose(smoothed_per_bin(counts, passes), [smoothed(counts, n)[i] for i, n in enumerate(passes)])


@pytest.mark.parametrize("count", [4, 5, 12, 300])
def test_splines_agree_with_scipy(count):
    knots, y = np.linspace(2, 5, count), np.random.default_rng(count).uniform(size=count)
    x = np.linspace(2, 5, 1000)
    natural = [(3, 0.0), (4, 0.0)]
    expected = {
        1: np.interp(x, knots, y),
        3: scipy_splines.CubicSpline(knots, y)(x),
        5: scipy_splines.make_interp_spline(knots, y, 5, bc_type=(natural, natural))(x),
    }
    for degree, values in expected.items():
        np.testing.assert_allclose(interpolate(degree, knots, y, x), values, atol=1e-8)


@pytest.mark.parametrize("single_precision", [False, True])
def test_the_quadratic_spline_averages_two_parabolas(single_precision):
    knots, y, x = np.arange(4.0), np.array([1.0, 4, 2, 7]), np.array([-0.4, 1.3, 3.4])
    first, second = (np.polyval(np.polyfit(knots[rows], y[rows], 2), x) for rows in (slice(3), slice(1, 4)))
    expected = [first[0], (first[1] + second[1]) / 2, second[2]]
    np.testing.assert_allclose(interpolate(2, knots, y, x, single_precision), expected, rtol=1e-5)


def estimated_density(values, kde, low, high):
    source = Histogram(np.histogram(values, 1000, (low, high))[0] / len(values), low, high)
    return np.linspace(low, high, 201)[1::2], kernel_estimate(source, len(values), kde, 100) * 100 / (high - low)


def test_kde_agrees_with_scipy():
    values = np.random.default_rng(0).normal(size=2000)
    x, density = estimated_density(values, Kde(), -5, 5)
    np.testing.assert_allclose(density, stats.gaussian_kde(values, "silverman")(x), atol=2e-3)


@pytest.mark.parametrize("unit", [1, 1000])
def test_adaptive_kde_agrees_with_the_sum_over_events_in_any_unit(unit):
    values = np.random.default_rng(0).laplace(size=500)
    pilot = stats.gaussian_kde(values, "silverman")
    widths = 0.7 * np.sqrt(pilot.covariance[0, 0] * stats.gmean(pilot(values)) / pilot(values))
    x, density = estimated_density(values * unit, Kde(True, "None", 0.7), -8 * unit, 8 * unit)
    expected = stats.norm.pdf(x[:, None] / unit, values, widths).mean(axis=1)
    np.testing.assert_allclose(density * unit, expected, atol=6e-3)


@pytest.mark.parametrize(
    ("border", "at_edge", "whole"), [("None", 0.54, False), ("Renorm", 0.73, True), ("Mirror", 1, True)]
)
def test_border_treatments_on_a_flat_distribution(border, at_edge, whole):
    _, density = estimated_density((np.arange(5000) + 0.5) / 5000, Kde(border=border), 0, 1)
    assert density[[0, -1]] == pytest.approx(at_edge, abs=0.02)
    assert (density.mean() == pytest.approx(1)) == whole

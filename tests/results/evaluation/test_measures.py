import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from tests.support import make_sample
from tmvalib.base.statistics.scores import roc_area
from tmvalib.data.scoring import score
from tmvalib.results.evaluation.bootstrap import Bootstrap, roc_areas, spread
from tmvalib.results.evaluation.comparison import agreement
from tmvalib.results.evaluation.dependence import (
    correlation,
    correlation_ratio,
    mutual_information,
    separation,
    significance,
)
from tmvalib.results.evaluation.importance import permutation_importance
from tmvalib.results.evaluation.inputs import describe_inputs
from tmvalib.results.evaluation.kolmogorov import kolmogorov_test
from tmvalib.results.evaluation.multiclass import confusion_matrix
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.regression import deviation_figures
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import Sketch, common_edges
from tmvalib.results.evaluation.subsample import bounded
from tmvalib.results.evaluation.table import EXACT, show
from tmvalib.results.evaluation.tally import Tally


def tally(values, weight=None):
    return Tally.of(np.asarray(values), np.ones(len(values)) if weight is None else weight)


def shifted_gaussians(count, seed=0, shift=1.0):
    rng = np.random.default_rng(seed)
    is_signal = np.arange(count) % 2 == 0
    return rng.normal(size=count) + shift * is_signal, is_signal, rng.uniform(0.2, 2, count)


def curve_of(response, is_signal, weight):
    return Curve.of(tally(response[is_signal], weight[is_signal]), tally(response[~is_signal], weight[~is_signal]))


GUIDE_TABLE = zip(
    (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.9999),
    (0.006, 0.092, 0.191, 0.291, 0.391, 0.492, 0.592, 0.694, 0.795, 0.898, 1.0),
    (0.004, 0.012, 0.041, 0.089, 0.156, 0.245, 0.354, 0.484, 0.634, 0.806, 1.0),
    (0.093, 0.099, 0.112, 0.139, 0.171, 0.222, 0.295, 0.398, 0.56, 0.861, 3.071),
    strict=True,
)


@pytest.mark.parametrize(("true", "rho", "eta_squared", "information"), list(GUIDE_TABLE))
def test_the_guides_table_for_correlated_gaussians(true, rho, eta_squared, information):
    x, other = np.random.default_rng(0).normal(size=(2, 20_000))
    y, weight = true * x + np.sqrt(1 - true**2) * other, np.ones(20_000)
    # Two independent samples of 20,000 differ by about 0.01 in rho.
    assert correlation(x, y, weight) == pytest.approx(rho, abs=0.025)
    assert correlation_ratio(x, y, weight) == pytest.approx(eta_squared, abs=0.025)
    # Near rho = 1 the information is set by the bins' width, and the guide does not give its histogram's range.
    assert mutual_information(x, y, weight) == pytest.approx(information, abs=0.025, rel=0.1 if true > 0.99 else 0)


def test_correlation_ratio_sees_a_parabola_and_information_a_ring():
    rng, weight = np.random.default_rng(1), np.ones(20_000)
    x, angle = rng.uniform(-1, 1, 20_000), rng.uniform(0, 2 * np.pi, 20_000)
    assert abs(correlation(x, x**2, weight)) < 0.03 and correlation_ratio(x, x**2, weight) > 0.98
    ring = np.cos(angle), np.sin(angle), weight
    assert correlation_ratio(*ring) < 0.01 and mutual_information(*ring) > 1


def test_weight_two_is_the_event_twice_and_negative_weights_cancel():
    x, is_signal, _ = shifted_gaussians(600)
    y, times = x + np.random.default_rng(2).normal(size=600), np.random.default_rng(3).integers(0, 4, 600)

    def measures(rows, weight):
        a, b, signal = x[rows], y[rows], is_signal[rows]
        pair, curve = (
            (tally(a[signal], weight[signal]), tally(a[~signal], weight[~signal])),
            curve_of(a, signal, weight),
        )
        return [
            *(measure(a, b, weight) for measure in (correlation, correlation_ratio, mutual_information)),
            *deviation_figures(a, b, weight).values(),
            *(separation(*pair), significance(*pair), kolmogorov_test(*pair).distance),
            *(curve.area, curve.signal_efficiency_at(0.1)),
            *Sketch.of(pair[0]).histogram(np.linspace(-1, 2, 5)).content,
        ]

    rows = np.arange(600)
    repeated = measures(np.repeat(rows, times), np.ones(times.sum()))
    assert measures(rows, times.astype(float)) == pytest.approx(repeated)
    assert measures(np.tile(rows, 2), np.r_[times + 1.0, -np.ones(600)]) == pytest.approx(repeated)


def test_figures_of_merit_of_two_gaussians():
    response, is_signal, weight = shifted_gaussians(200_000)
    pair = tally(response[is_signal], weight[is_signal]), tally(response[~is_signal], weight[~is_signal])
    curve, grid = Curve.of(*pair), np.linspace(-8, 9, 4001)
    s, b = stats.norm.pdf(grid, 1), stats.norm.pdf(grid)
    assert separation(*pair) == pytest.approx(np.trapezoid((s - b) ** 2 / (s + b), grid) / 2, abs=0.006)
    assert significance(*pair) == pytest.approx(2**-0.5, abs=0.012)
    for level in (0.01, 0.1, 0.3):
        error = curve.signal_efficiency_error(level, *(side.effective_events for side in pair))
        assert curve.signal_efficiency_at(level) == pytest.approx(
            stats.norm.sf(stats.norm.isf(level) - 1), abs=3 * error
        )
    assert separation(pair[0], pair[0]) == 0 and separation(tally([0.0, 1]), tally([2.0, 1e30])) == 1


def test_roc_area_counts_ties_half():
    response, is_signal, weight = shifted_gaussians(2000)
    expected = metrics.roc_auc_score(is_signal, response.round(), sample_weight=weight)
    assert curve_of(response.round(), is_signal, weight).area == pytest.approx(expected)
    assert roc_area(response.round(), is_signal, weight) == pytest.approx(expected)
    constant = curve_of(0 * response, is_signal, weight)
    assert (constant.area, constant.signal_efficiency_at(0.3)) == pytest.approx((0.5, 0.3))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_tally_sorts_all_finite_values(dtype):
    values = np.array([3e38, -0.0, np.nan, -2, 0, 1e-42, -np.inf, -1e-42, -3e38, 5, -2], dtype)
    got = tally(values, np.r_[np.ones(9), 0, 2])
    assert list(got.value) == list(np.array([-3e38, -2, -1e-42, 0, 1e-42, 3e38], dtype))
    assert list(got.weight) == [1, 3, 1, 2, 1, 1]


def test_a_large_tally_is_bounded_and_keeps_its_tails_and_spikes():
    response, is_signal, weight = shifted_gaussians(800_000)
    response = np.where(np.arange(800_000) % 5, response, -0.25).astype(np.float32)
    signal = tally(response[is_signal], weight[is_signal])
    assert len(signal.value) < 50_000 and list(signal.value[-300:]) == list(np.sort(response[is_signal])[-300:])
    assert signal.weight[signal.value == -0.25] == pytest.approx(weight[is_signal & (response == -0.25)].sum())
    assert curve_of(response, is_signal, weight).area == pytest.approx(roc_area(response, is_signal, weight), abs=2e-6)


def test_a_subsample_keeps_heavy_events_and_the_sums_of_both_signs():
    rng = np.random.default_rng(1)
    weight = np.r_[rng.choice([1.0, -0.5], 20_000), 3000]
    rows, drawn = bounded(make_sample(np.zeros((len(weight), 1)), weight=weight)[1], 1, 500)
    assert len(rows) <= 500 and drawn[rows == 20_000] == pytest.approx([3000], rel=0.02)
    assert (drawn.sum(), drawn.clip(0).sum()) == pytest.approx((weight.sum(), weight.clip(0).sum()))


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1, 1e-6), (-1000, 1e-3), (0, 1e-30), (0, 1e37), (0, 0)])
def test_a_cut_as_printed_selects_the_same_events(offset, scale):
    response, is_signal, weight = shifted_gaussians(300)
    response = (offset + scale * response).astype(np.float32).astype(float)
    curve = curve_of(response, is_signal, weight)
    printed = [float(show(float(cut), EXACT)) for cut in curve.cut[1:]]
    kept = [np.average(response[is_signal] > cut, weights=weight[is_signal]) for cut in printed]
    assert kept == pytest.approx(curve.signal[1:])


def test_rounding_keeps_a_roc_area_within_its_bounds():
    for seed in range(50):
        response, is_signal, weight = shifted_gaussians(1000, seed, shift=20)
        for sign in (1, -1):
            assert 0 <= curve_of(sign * response, is_signal, weight).area <= 1
            assert 0 <= roc_area(sign * response, is_signal, weight) <= 1


def test_negative_weights_cannot_make_a_score_undefined():
    info, sample = make_sample(np.zeros((2, 1)), targets=np.array([0.0, 5]), weight=np.array([2.0, -1]))
    assert score(info, np.zeros((2, 1)), sample) == 0


def test_uncertainties_match_the_scatter_of_repeated_experiments():
    areas, differences, efficiencies = [], [], []
    for seed in range(300):
        response, is_signal, weight = shifted_gaussians(3000, seed)
        blurred = response + 0.3 * np.random.default_rng(1000 + seed).normal(size=3000)
        curve = curve_of(response, is_signal, weight)
        areas.append(curve.area)
        differences.append(curve.area - roc_area(blurred, is_signal, weight))
        efficiencies.append(curve.signal_efficiency_at(0.1))
    bootstrap = Bootstrap(sample := make_sample(response[:, None], ~is_signal, weight)[1])
    first, second = (
        roc_areas(*(Ordered.of(each, sample, side) for side in (is_signal, ~is_signal))) for each in (response, blurred)
    )
    assert spread(first) == pytest.approx(np.std(areas), rel=0.2)
    assert spread(first - second) == pytest.approx(np.std(differences), rel=0.2)
    assert spread(first - second) < spread(first) / 2
    events = [tally(response[side], weight[side]).effective_events for side in (is_signal, ~is_signal)]
    assert curve.signal_efficiency_error(0.1, *events) == pytest.approx(np.std(efficiencies), rel=0.3)
    selections = (response > cut for cut in np.linspace(-3, 4, 100))
    assert bootstrap.selection_areas(selections, is_signal) == pytest.approx(first, abs=1e-3)
    assert spread(bootstrap.means(response)) == pytest.approx(response.std() / np.sqrt(sum(events)), rel=0.2)


@pytest.mark.parametrize("sizes", [(1, 1), (3, 7), (50, 50), (400, 37), (1000, 1301), (10_001, 300)])
@pytest.mark.parametrize("shift", [0, 0.3, 1, 20])
def test_kolmogorov_smirnov_equals_scipys(sizes, shift):
    rng = np.random.default_rng(4)
    first, second = rng.normal(size=sizes[0]).round(2), (rng.normal(size=sizes[1]) + shift).round(2)
    expected = stats.ks_2samp(first, second)
    for weight in (1, 0.37):
        got = kolmogorov_test(tally(first, np.full(sizes[0], weight)), tally(second))
        assert got == pytest.approx((expected.statistic, expected.pvalue), rel=1e-7, abs=1e-300)


def test_weighted_p_values_are_uniform_for_equal_distributions():
    rng = np.random.default_rng(5)
    pairs = [[tally(rng.normal(size=300), rng.exponential(size=300) - 0.1) for _ in range(2)] for _ in range(200)]
    p_values = np.array([kolmogorov_test(*pair).p_value for pair in pairs])
    assert 0.4 < p_values.mean() < 0.65 and (p_values < 0.01).mean() < 0.03


def test_truncation_removes_outliers():
    target = np.random.default_rng(6).normal(size=1000)
    deviation = np.r_[np.tile([0.4, 0.6], 499), 50, 50]
    figures = deviation_figures(target + deviation, target, np.ones(1000))
    assert (figures["bias"], figures["rms"]) == pytest.approx((deviation.mean(), deviation.std()))
    assert figures["rms_error"] == pytest.approx(np.sqrt((deviation**2).mean()))
    assert (figures["truncated_bias"], figures["truncated_rms"]) == pytest.approx((0.5, 0.1))


@pytest.mark.parametrize(("count", "tolerance"), [(2000, 1e-9), (300_000, 2e-4)])
def test_a_bounded_sketch_gives_any_histogram(count, tolerance):
    rng = np.random.default_rng(7)
    values, weight = np.where(rng.random(count) < 0.2, 0.5, rng.standard_t(3, count)), rng.uniform(-0.2, 1, count)
    sketch = Sketch.of(tally(values, weight))
    assert len(sketch.low) < 5000
    for edges in (np.linspace(-3, 3, 13), common_edges([sketch], 60, 8)):
        histogram, error = sketch.histogram(edges), tolerance * weight.sum()
        assert histogram.content == pytest.approx(np.histogram(values, edges, weights=weight)[0], abs=error)
        assert histogram.error**2 == pytest.approx(np.histogram(values, edges, weights=weight**2)[0], abs=error)
        flows = weight[values < edges[0]].sum(), weight[values > edges[-1]].sum()
        assert (histogram.underflow, histogram.overflow) == pytest.approx(flows, abs=error)


def test_integers_get_a_bin_each_and_a_constant_gets_a_range():
    assert list(common_edges([Sketch.of(tally([2.0, 3, 5]))], 60, 8, integer=True)) == [1.5, 2.5, 3.5, 4.5, 5.5]
    constant = Sketch.of(tally([7.0, 7.0]))
    assert constant.histogram(common_edges([constant], 5, 8)).content.tolist() == [0, 0, 2, 0, 0]


def test_confusion_matrix_equals_scikit_learns():
    rng = np.random.default_rng(8)
    response, truth, weight = rng.random((500, 3)), rng.integers(0, 3, 500), rng.random(500)
    expected = metrics.confusion_matrix(truth, response.argmax(axis=1), sample_weight=weight, normalize="true")
    sample = make_sample(response, truth, weight)[1]
    assert confusion_matrix(response, sample) == pytest.approx(expected)
    assert confusion_matrix(0 * response, sample) == pytest.approx(np.full((3, 3), 1 / 3))


def test_correlation_and_overlap_between_methods():
    first, is_signal, weight = shifted_gaussians(40_000)
    second = first + np.random.default_rng(9).normal(size=len(first))
    info, sample = make_sample(first[:, None], ~is_signal, weight)
    got = agreement(info, sample, {"first": first[:, None], "second": second[:, None]}, [0.5, 0.2])
    for name, rows in (("Signal", is_signal), ("Background", ~is_signal)):
        covariance = np.cov(first[rows], second[rows], aweights=weight[rows])
        alike = np.average((first[rows] > 0.5) == (second[rows] > 0.2), weights=weight[rows])
        assert got["correlation"][name][0, 1] == pytest.approx(covariance[0, 1] / np.sqrt(np.diag(covariance).prod()))
        assert got["overlap"][name] == pytest.approx(np.array([[1, alike], [alike, 1]]))


def test_permutation_importance_is_right_and_its_cost_bounded():
    x = np.random.default_rng(10).normal(size=(50_000, 100))
    _, sample = make_sample(x, targets=3 * x[:, 0] + x[:, 1])
    scored = []

    def squared_error(events):
        scored.append(len(events))
        return np.mean((3 * events.x[:, 0] + events.x[:, 1] - events.targets[:, 0]) ** 2)

    importance = permutation_importance(squared_error, sample, 1, events=8000)
    assert importance[:2] == pytest.approx([18, 2], rel=0.15) and not importance[2:].any()
    assert sum(scored) <= 26 * 8000


def test_inputs_are_ranked_and_described():
    rng = np.random.default_rng(11)
    x, class_id, weight = rng.normal(size=(4000, 3)), np.arange(4000) % 2, rng.random(4000)
    numbers, _ = describe_inputs(*make_sample(x + np.outer(class_id, [0.5, 0, 2]), class_id, weight))
    assert [row["variable"] for row in numbers["ranking"]] == ["var2", "var0", "var1"]
    assert numbers["statistics"][0]["mean"] == pytest.approx(np.average(x[::2, 0], weights=weight[::2]), abs=1e-6)
    covariance = np.cov(x[::2].T, aweights=weight[::2], ddof=0)
    assert numbers["correlation"]["Signal"][0, 2] == pytest.approx(
        covariance[0, 2] / np.sqrt(covariance[0, 0] * covariance[2, 2]), abs=1e-6
    )
    figures = [numbers["statistics"][0][key] for key in ("rms", "minimum", "maximum")]
    assert figures == pytest.approx([covariance[0, 0] ** 0.5, x[::2, 0].min(), x[::2, 0].max()])
    numbers, _ = describe_inputs(*make_sample(x, targets=x[:, 1] ** 2 + 0.5 * x[:, 2]))
    assert [row["variable"] for row in numbers["ranking"]] == ["var1", "var2", "var0"]
    assert max(numbers["ranking"], key=lambda row: row["correlation"])["variable"] == "var2"

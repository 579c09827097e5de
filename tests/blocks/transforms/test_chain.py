import numpy as np
import pytest
from scipy import linalg, stats
from sklearn.decomposition import PCA

from tests.support import cpp_responses, fit, gaussians, make_sample, round_trip, smooth_function
from tmvalib.base.compiled.threads import use_threads
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.errors import DataError


def skewed(count=4000):
    _, sample = gaussians(count)
    x = sample.x * np.where(sample.is_signal, 1, 1.5)[:, None]
    x[:, 1] = np.exp(x[:, 1] / 2)
    return make_sample(x, sample.class_id)


def transformed(text, info, sample, reference_class=None):
    return Chain.fit(text, info, sample).transform(sample.x, reference_class)


def test_norm_scales_the_training_range_and_centres_a_constant():
    info, sample = make_sample([[0, 7], [1, 7], [4, 7], [2, 7]], [0, 0, 1, 1])
    np.testing.assert_allclose(transformed("N", info, sample), [[-1, 0], [-0.5, 0], [1, 0], [0, 0]], atol=1e-6)
    np.testing.assert_allclose(transformed("N_Signal", info, sample)[:, 0], [-1, 1, 7, 3])


def test_deco_is_the_inverse_square_root_of_the_covariance():
    info, sample = skewed()
    expected = sample.x @ linalg.inv(linalg.sqrtm(np.cov(sample.x.T, bias=True)))
    np.testing.assert_allclose(transformed("D", info, sample), expected, atol=1e-5)


def test_deco_whitens_variables_of_very_different_scales():
    _, sample = gaussians()
    info, sample = make_sample(sample.x * [1e-6, 1e7, 1], sample.class_id)
    np.testing.assert_allclose(np.cov(transformed("D", info, sample).T, bias=True), np.eye(3), atol=1e-5)


def test_pca_agrees_with_scikit_learn():
    info, sample = skewed()
    np.testing.assert_allclose(transformed("P", info, sample), PCA().fit_transform(sample.x.astype(float)), atol=1e-5)


@pytest.mark.parametrize(("text", "shape"), [("G", stats.norm), ("U", stats.uniform)])
def test_gauss_and_uniform_give_their_distribution(text, shape):
    info, sample = skewed()
    for column in transformed(text, info, sample).T:
        assert stats.kstest(column, shape.cdf).statistic < 0.01


def test_gauss_survives_a_far_outlier_and_stays_level_beyond_the_range():
    x = np.random.default_rng(0).uniform(size=(2000, 1))
    x[:20] = -99999
    chain = Chain.fit("G", *make_sample(x, np.arange(2000) % 2))
    assert stats.kstest(chain.transform(x)[:, 0], stats.norm.cdf).statistic < 0.02
    beyond = chain.transform(np.float32([[2], [1e30]]))
    np.testing.assert_allclose(beyond, stats.norm.ppf(1 - 0.5 / 2000), atol=1e-3)


def test_uniform_gives_discrete_values_the_middle_of_their_share():
    info, sample = make_sample([[0], [1], [1], [5]], [0, 1, 0, 1], weight=[2, 1, 3, 4])
    np.testing.assert_allclose(transformed("U", info, sample)[:, 0], [0.1, 0.4, 0.4, 0.8], atol=1e-3)


def test_uniform_rises_within_bounds_despite_negative_weights():
    info, sample = skewed(500)
    weight = np.random.default_rng(0).choice([1, 1, -0.8], 500)
    shares = transformed("U", info, sample.with_weight(weight))[np.argsort(sample.x[:, 0]), 0]
    assert (np.diff(shares) >= 0).all() and 0 < shares[0] < 0.05 and 0.95 < shares[-1] < 1


def test_a_chain_decorrelates_the_booked_class_or_the_hypothesis():
    info, sample = skewed()
    for text, hypothesis in (("G,D_Background", None), ("G,D", 1)):
        background = transformed(text, info, sample, hypothesis)[~sample.is_signal]
        np.testing.assert_allclose(np.cov(background.T, bias=True), np.eye(3), atol=1e-5)


def test_selections_leave_other_variables_alone_and_can_reorder():
    info, sample = skewed()
    whole = transformed("N", info, sample)
    np.testing.assert_array_equal(transformed("N(var0,_V2_)", info, sample), np.where([1, 0, 1], whole, sample.x))
    np.testing.assert_array_equal(transformed("N(var2,var0,var1,_REARRANGE_)", info, sample), whole[:, [2, 0, 1]])


@pytest.mark.parametrize("text", ["N", "D", "P", "G", "U"])
def test_weight_two_is_the_event_twice(text):
    info, sample = skewed(600)
    twice = Chain.fit(text, info, sample.take(np.r_[:600, :200]))
    weighted = sample.with_weight(np.where(np.arange(600) < 200, 2.0, 1.0))
    np.testing.assert_allclose(transformed(text, info, weighted), twice.transform(sample.x), atol=1e-4)


@pytest.mark.parametrize("text", ["D", "P,G", "N,U"])
def test_values_depend_on_neither_batch_nor_threads(text):
    info, sample = gaussians(5000, 19)
    chain = Chain.fit(text, info, sample, classwise=False)
    with use_threads(3):
        together = chain.transform(sample.x)
    for rows in (slice(0, 1), slice(7, 10), slice(1001, 5000)):
        np.testing.assert_array_equal(chain.transform(sample.x[rows]), together[rows])
    assert chain.transform(sample.x[:0]).shape == (0, 19)


def test_huge_inputs_stay_finite():
    _, sample = gaussians(100)
    chain = Chain.fit("N,D", *make_sample(sample.x * 1e-3, sample.class_id))
    assert np.isfinite(chain.transform(np.full((1, 3), 3e38, np.float32))).all()


def test_deco_names_collinear_variables_but_tolerates_a_degenerate_class():
    _, sample = gaussians()
    with pytest.raises(DataError, match=r"transformation D: .*'var0', 'var3' are perfectly collinear"):
        Chain.fit("D", *make_sample(np.c_[sample.x, 2 * sample.x[:, 0]], sample.class_id))
    info, sample = make_sample(np.c_[sample.x, sample.x[:, 0] ** 2 * sample.class_id], sample.class_id)
    np.testing.assert_array_equal(transformed("D", info, sample, 0), transformed("D", info, sample))


@pytest.mark.parametrize(
    ("text", "changed"),
    [("N", True), ("U", True), ("G(_T1_)", True), ("U,D,N", True), ("G,D", False), ("N(_V_)", False)],
)
def test_targets_are_transformed_and_restored(text, changed):
    info, sample = smooth_function(targets=2)
    chain = Chain.fit(text, info, sample)
    targets = chain.transform_targets(sample.targets)
    assert (targets != sample.targets).any() == changed
    np.testing.assert_allclose(chain.restore_targets(targets.astype(float)), sample.targets, atol=2e-3)
    assert np.isnan(chain.restore_targets(np.full((1, 2), np.nan))).all()


def test_expressions_compute_the_transformed_variables():
    from tmvalib.formula import evaluate, parse

    info, sample = skewed(200)
    chain = Chain.fit("N,D(var0,var2),P", info, sample)
    columns = dict(zip(info.labels, sample.x.T.astype(float), strict=True))
    values = [evaluate(parse(text), columns) for text in chain.expressions(info.labels)]
    np.testing.assert_allclose(np.transpose(values), chain.transform(sample.x), atol=1e-5)
    assert Chain.fit("G", info, sample).expressions(info.labels) is None


def test_weight_files_and_cpp_give_the_same_responses(tmp_path):
    classes, function = skewed(500), smooth_function(500, targets=2)
    bookings = [
        ("Fisher", "D_Background,G_Signal(var1),N", classes),
        ("Fisher", "P(var2,var0,_REARRANGE_),U(var0)", classes),
        ("HMatrix", "G(var1),D", classes),
        ("LD", "N(var0,_T_),D", function),
        ("LD", "U(_T_)", function),
        ("LD", "G(_V1_,_T0_)", function),
    ]
    cases = []
    for index, (kind, text, (info, sample)) in enumerate(bookings):
        model, x = fit(kind, {"VarTransform": text}, info, sample, name=f"M{index}"), sample.x[:200] * np.float32(1.3)
        np.testing.assert_allclose(round_trip(model).predict(x), model.predict(x), rtol=1e-14)
        cases.append((round_trip(model), x))
    for (model, x), response in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        np.testing.assert_allclose(response, model.predict(x).reshape(len(x), -1), rtol=1e-6, atol=1e-6)

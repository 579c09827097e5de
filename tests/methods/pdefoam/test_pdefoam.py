"""PDE-Foam against the guide's formulas, computed from the cells' corners by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

from tests.support import fit, gaussians, make_sample, roc_area, smooth_function
from tmvalib.blocks.foam.tree_logic import SEPARATIONS
from tmvalib.errors import OptionError
from tmvalib.training.booking import book

INFO, SAMPLE = gaussians(2000)
TEST = gaussians(1500, seed=1)[1]
POINTS = np.r_[TEST.x[:60], [[99, -99, 0]]]
LINE = (np.arange(1000)[:, None] + 0.5) / 1000


def unit(model, x):
    low, high = (corner[: x.shape[1]] for corner in (model.method.base.low, model.method.base.high))
    return np.clip((x - low) / (high - low), 0, 1 - 1e-12)


def membership(model, x, foam=0):
    low, high = (corner[:, : x.shape[1]] for corner in model.method.foams[foam].cells.bounds)
    return ((low <= unit(model, x)[:, None]) & (unit(model, x)[:, None] < high)).all(axis=2)


def cells(options, info=INFO, sample=SAMPLE):
    return fit("PDEFoam", options, info, sample).method.foams[0].cells


def test_a_cell_holds_the_weighted_purity_of_its_events():
    weight = np.random.default_rng(0).uniform(0.1, 2, len(SAMPLE))
    model = fit("PDEFoam", "", INFO, SAMPLE.with_weight(weight))
    assert (membership(model, POINTS).sum(axis=1) == 1).all()
    together = membership(model, SAMPLE.x[:200]) @ membership(model, SAMPLE.x).T
    signal, background = (together @ (weight * (SAMPLE.class_id == k)) for k in (0, 1))
    filled = signal + background > 0
    np.testing.assert_allclose(model.predict(SAMPLE.x[:200])[filled], signal[filled] / (signal + background)[filled])


def test_the_error_is_the_guides():
    model = fit("PDEFoam", "", INFO, SAMPLE)
    together = membership(model, SAMPLE.x[:50]) @ membership(model, SAMPLE.x).T
    s, b = (together @ (SAMPLE.class_id == k).astype(float) for k in (0, 1))
    np.testing.assert_allclose(model.error(SAMPLE.x[:50]), np.hypot(s * np.sqrt(b), b * np.sqrt(s)) / (s + b) ** 2)


def test_separate_foams_compare_densities():
    model = fit("PDEFoam", "SigBgSeparate:Nmin=40", INFO, SAMPLE)
    counts, volumes = np.empty((2, 2, 60))
    for k, foam in enumerate(model.method.foams):
        own = membership(model, POINTS[:60], k)
        counts[k], volumes[k] = (
            own @ membership(model, SAMPLE.x[SAMPLE.class_id == k], k).sum(0),
            own @ foam.cells.volumes,
        )
    filled = (counts > 0).all(axis=0)
    share = (counts / volumes)[0, filled] / (counts / volumes)[:, filled].sum(axis=0)
    np.testing.assert_allclose(model.predict(POINTS[:60])[filled], share)
    error = share * (1 - share) * np.sqrt((1 / counts[:, filled]).sum(axis=0))
    np.testing.assert_allclose(model.error(POINTS[:60])[filled], error)
    assert roc_area(model, TEST) > 0.85


def test_splits_find_a_step_and_a_central_peak_and_rank_their_variable():
    x = np.column_stack([np.random.default_rng(0).random(1000), LINE])
    step = fit("PDEFoam", "TailCut=0:nActiveCells=2", *make_sample(x, LINE[:, 0] > 0.4))
    assert step.predict([[0.5, 0.39], [0.5, 0.41]]).tolist() == [1, 0]
    assert step.method.ranking().importance.tolist() == [0, 1]
    peak = cells("TailCut=0:nActiveCells=2", *make_sample(x, abs(LINE[:, 0] - 0.5) < 0.1))
    assert (peak.axis[0], peak.edge[0]) == (1, pytest.approx(0.4))


def test_the_limits_of_growth():
    assert len(cells("nActiveCells=7").active) == 7
    assert len(cells("MaxDepth=3").active) == 4
    assert len(cells("Nmin=2000").active) == 1 < len(cells("Nmin=1999").active)
    assert len(cells("!CutNmin:nActiveCells=150").active) == 150 > len(cells("nActiveCells=150").active)
    assert cells("nBin=7").edge[0] * 7 == pytest.approx(round(cells("nBin=7").edge[0] * 7))


def test_tail_cut():
    base = fit("PDEFoam", "TailCut=0.05", INFO, SAMPLE).method.base
    assert ((SAMPLE.x < base.low).sum(axis=0) == 100).all() and ((SAMPLE.x > base.high).sum(axis=0) == 100).all()


def test_vol_frac_is_the_edge_of_the_sampling_box_and_n_sampl_the_number_of_points():
    x = np.linspace(0, 1, 1001)[:, None]
    foam = fit(
        "PDEFoam", "TailCut=0:VolFrac=0.101:SigBgSeparate:MaxDepth=1", *make_sample(np.r_[x, x], np.arange(2002) > 1000)
    )
    assert foam.method.foams[0].mean[0] == pytest.approx((abs(x - x.T) < 0.0505).sum(axis=1).mean())
    few, many = (roc_area(fit("PDEFoam", f"nSampl={n}:nActiveCells=8", INFO, SAMPLE), TEST) for n in (2, 2000))
    assert many > few + 0.02


def test_it_trains_where_uniformly_thrown_boxes_would_all_be_empty():
    assert roc_area(fit("PDEFoam", "", *gaussians(2000, 24)), gaussians(1000, 24, seed=1)[1]) > 0.85


def test_an_empty_cell_answers_as_its_mother():
    # The far events stretch the foam, so that its first splits cut off empty space.
    x = np.r_[LINE, [[1000], [1000]]]
    model = fit("PDEFoam", "TailCut=0", *make_sample(x, np.arange(1002) % 1001 > 250))
    assert (model.predict([[100]]), model.error([[100]])) == (pytest.approx(0.251), 1)
    assert model.predict([[0.1], [0.9]]).tolist() == [1, 0]


@pytest.mark.parametrize(("name", "criterion"), [("GiniIndex", "gini"), ("CrossEntropy", "entropy")])
def test_decision_tree_logic_splits_as_scikit_learn(name, criterion):
    model = fit("PDEFoam", f"DTLogic={name}:nBin=40:Nmin=300:nActiveCells=2", INFO, SAMPLE)
    binned = np.floor(unit(model, SAMPLE.x) * 40)
    tree = DecisionTreeClassifier(criterion=criterion, max_depth=1, min_samples_leaf=300).fit(binned, SAMPLE.class_id)
    np.testing.assert_allclose(model.predict(SAMPLE.x), tree.predict_proba(binned)[:, 0])


def test_separation_gains():
    signal, total = np.array([8.0, 2, 10]), np.array([10.0, 10, 20])
    gains = {name: gain(signal, total) for name, gain in SEPARATIONS.items()}
    assert gains["MisClassificationError"] == 6
    assert gains["GiniIndexWithLaplace"] == pytest.approx(5 - 20 * 9 * 3 / 144)
    assert gains["SdivSqrtSplusB"] == pytest.approx(np.sqrt(6.8) - np.sqrt(5))
    for name in SEPARATIONS:
        model = fit("PDEFoam", f"DTLogic={name}:nBin=20:Nmin=50", INFO, SAMPLE)
        assert roc_area(model, TEST) > 0.8 and membership(model, SAMPLE.x).sum(axis=0).min() >= 50


@pytest.mark.parametrize(("defaults", "sigma"), [("guide", 0.1), ("root6", 0.05)])
def test_gauss_kernel(defaults, sigma):
    model = fit("PDEFoam", "Kernel=Gauss:VolFrac=0.1", INFO, SAMPLE, defaults)
    foam, at = model.method.foams[0], unit(model, POINTS)[:, None]
    weight = np.exp(-0.5 * ((np.clip(at, *foam.cells.bounds) - at) ** 2).sum(axis=2) / sigma**2)
    np.testing.assert_allclose(model.predict(POINTS), weight @ foam.value / weight.sum(axis=1), atol=1e-9)


def test_linear_kernel_and_yes_no_cells():
    data = make_sample(np.linspace(0, 1, 1000)[:, None], LINE[:, 0] > 0.4)
    at = np.array([[0], [0.2], [0.3], [0.4], [0.55], [0.7], [1]])
    linear = fit("PDEFoam", "TailCut=0:nActiveCells=2:Kernel=LinNeighbors", *data).predict(at)
    np.testing.assert_allclose(linear, [1, 1, 0.75, 0.5, 0.25, 0, 0], atol=1e-6)
    assert fit("PDEFoam", "TailCut=0:UseYesNoCell", *data).predict([[0.1], [0.9]]).tolist() == [1, -1]


def test_fill_with_the_weights_before_boosting():
    boosted = replace(SAMPLE, weight=np.where(SAMPLE.is_signal, 3.0, 1.0), original_weight=SAMPLE.weight)
    for flag, purity in [("F", 0.75), ("T", 0.5)]:
        model = fit("PDEFoam", f"nActiveCells=1:FillFoamWithOrigWeights={flag}", INFO, boosted)
        np.testing.assert_allclose(model.predict(POINTS), purity)


def test_a_mono_target_cell_holds_the_mean_and_its_error():
    info, sample = smooth_function(1500)
    model = fit("PDEFoam", "Nmin=20", info, sample)
    inside = [sample.targets[row, 0] for row in membership(model, sample.x[:30]) @ membership(model, sample.x).T]
    np.testing.assert_allclose(model.predict(sample.x[:30]), [t.mean() for t in inside], 1e-6)
    np.testing.assert_allclose(model.error(sample.x[:30]), [t.std() / np.sqrt(len(t)) for t in inside], atol=1e-6)
    test = smooth_function(500, seed=1)[1]
    assert np.std(model.predict(test.x) - test.targets[:, 0]) < 0.2


@pytest.mark.parametrize("selection", ["Mean", "Mpv"])
def test_multi_target_regression(selection):
    info, sample = smooth_function(1500, variables=2, targets=2)
    model = fit("PDEFoam", f"MultiTargetRegression:Nmin=20:TargetSelection={selection}", info, sample)
    base, (low, high), x = model.method.base, model.method.foams[0].cells.bounds, sample.x[:100]
    density = membership(model, x) * membership(model, np.c_[sample.x, sample.targets]).sum(0) / (high - low).prod(1)
    centres = (base.low + (low + high) / 2 * (base.high - base.low))[:, 2:]
    want = centres[density.argmax(axis=1)] if selection == "Mpv" else density @ centres / density.sum(1)[:, None]
    np.testing.assert_allclose(model.predict(x), want)
    assert np.std(want - sample.targets[:100]) < sample.targets.std() / 2


@pytest.mark.parametrize("options", ["", "SigBgSeparate", "DTLogic=GiniIndex:Nmin=30"])
def test_multiclass_gives_probabilities(options):
    test = gaussians(600, classes=3, seed=1)[1]
    response = fit("PDEFoam", options, *gaussians(2400, classes=3)).predict(test.x)
    np.testing.assert_allclose(response.sum(axis=1), 1)
    assert (response.argmax(axis=1) == test.class_id).mean() > 0.65


@pytest.mark.parametrize("options", ["", "SigBgSeparate", "DTLogic=GiniIndex"])
def test_discrete_and_constant_variables(options):
    x = np.column_stack([SAMPLE.class_id, np.full(len(SAMPLE), 1e20)])
    model = fit("PDEFoam", options, *make_sample(x, SAMPLE.class_id))
    np.testing.assert_allclose(model.predict([[0, 1e20], [1, 1e20]]), [1, 0])
    assert len(model.method.foams[0].value) < 12


def test_refusals_and_notices():
    with pytest.raises(OptionError, match="DTLogic needs"):
        book("m", "PDEFoam", "SigBgSeparate:DTLogic=GiniIndex").check(INFO)
    notices = book("m", "PDEFoam", "TargetSelection=Mpv:!CutNmin:Nmin=5:Compress=T").check(INFO)
    assert sorted(notice.split()[0] for notice in notices) == ["Compress", "Nmin", "TargetSelection"]
    assert "without Boost_Num" in book("m", "PDEFoam", "FillFoamWithOrigWeights").check(INFO)[0]
    assert not book("m", "PDEFoam", "FillFoamWithOrigWeights:Boost_Num=3").check(INFO)
    for absurd in "Boost_Num=1e9", "nActiveCells=1e9", "nSampl=1e12":
        with pytest.raises(OptionError, match="must be at most"):
            book("m", "PDEFoam", absurd)


def test_a_rare_heavy_signal_is_not_split_down_to_single_events(monkeypatch):
    info, sample = gaussians(8000)
    rare = sample.take(~sample.is_signal | (np.arange(8000) < 320))
    rare = rare.with_weight(np.where(rare.is_signal, 25.0, 1.0))
    model = fit("PDEFoam", "Nmin=50:VolFrac=0.2", info, rare)
    monkeypatch.setattr("tmvalib.blocks.foam.growth._LEAST_CELLS", 1e9)  # Nmin then counts entries alone
    by_entries = fit("PDEFoam", "Nmin=50:VolFrac=0.2", info, rare)
    assert len(model.method.foams[0].value) < len(by_entries.method.foams[0].value)
    assert roc_area(model, TEST) > roc_area(by_entries, TEST)


def test_a_default_value_does_not_hide_a_variable():
    def with_defaults(sample):
        x = sample.x.copy()
        x[::10, :2] = -999
        return make_sample(x, sample.class_id)

    assert roc_area(fit("PDEFoam", "", *with_defaults(SAMPLE)), with_defaults(TEST)[1]) > 0.85


def test_density_foams_trim_sparse_space_off_a_narrow_ridge(monkeypatch):
    rng, class_id = np.random.default_rng(0), np.arange(12_000) % 2
    x = rng.normal(size=(12_000, 1)) + 0.2 * rng.normal(size=(12_000, 2)) + np.outer(class_id, [0.4, 0])
    (info, sample), (_, test) = (make_sample(x[rows], class_id[rows]) for rows in (slice(6000), slice(6000, None)))
    trimming = fit("PDEFoam", "SigBgSeparate", info, sample)
    monkeypatch.setattr("tmvalib.blocks.foam.splitting._THIN_SLICE", 1e9)  # every split then costs the same
    greedy = fit("PDEFoam", "SigBgSeparate", info, sample)
    assert len(trimming.method.foams[0].value) > len(greedy.method.foams[0].value)
    assert roc_area(trimming, test) > roc_area(greedy, test)


def test_laplace_splits_do_not_depend_on_the_unit_of_the_weights():
    usual, light = (
        cells("DTLogic=GiniIndexWithLaplace", INFO, SAMPLE.with_weight(SAMPLE.weight * unit)) for unit in (1, 2.0**-30)
    )
    assert len(usual.edge) > 1 and usual.edge.tolist() == light.edge.tolist()


def test_a_foam_that_was_never_split_gets_a_warning(caplog):
    cells("")
    assert not caplog.text
    cells("Nmin=2000")
    assert "single cell" in caplog.text

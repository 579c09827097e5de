"""The options that TMVA lacks, against XGBoost's arithmetic, brute force and known answers."""

import numpy as np
import pytest

from tests.support import fit, gaussians, make_sample, roc_area, round_trip, smooth_function
from tmvalib.blocks.trees import LEAF, make_grower
from tmvalib.errors import OptionError
from tmvalib.training.booking import book

GRAD = "BoostType=Grad:Shrinkage=0.3:MaxDepth=3:nEventsMin=1:"
BOTH = pytest.mark.parametrize("cuts", ["nCuts=255:", "nCuts=-1:"], ids=["binned", "presorted"])


def forest_of(options, data):
    return fit("BDT", GRAD + options, *data, "root6").method.ensemble.forest


def rounded(data):
    """Few enough distinct values for each to have its own bin."""
    sample = data[1]
    return make_sample(sample.x.round(1), sample.class_id, targets=sample.targets if sample.targets.size else None)


@BOTH
def test_second_order_gain_and_l2_follow_their_formulas(cuts):
    info, sample = rounded(gaussians(400))
    model = fit("BDT", GRAD + cuts + "NTrees=6:MaxDepth=1:UseSecondOrderGain:LeafL2=7", info, sample, "root6")
    odds = np.zeros(len(sample))
    for _ in range(6):
        p = 1 / (1 + np.exp(-odds))
        g, h = sample.is_signal - p, p * (1 - p)
        sides = [(column < cut, column >= cut) for column in sample.x.T for cut in np.unique(column)[1:]]
        for side in max(sides, key=lambda pair, g=g, h=h: sum(g[s].sum() ** 2 / (h[s].sum() + 7) for s in pair)):
            odds[side] += 0.3 * g[side].sum() / (h[side].sum() + 7)
    np.testing.assert_allclose(model.predict(sample.x), np.tanh(odds / 2), atol=1e-5)


def test_l2_shrinks_the_leaves_of_a_regression():
    data = make_sample(np.repeat([[0], [1]], 10, axis=0), targets=np.repeat([-1, 1], 10))
    for loss in ("LeastSquares", "Huber"):
        model = fit("BDT", GRAD + f"NTrees=1:Shrinkage=1:LeafL2=30:RegressionLossFunctionBDTG={loss}", *data, "root6")
        assert np.ptp(model.predict([[0], [1]])) == pytest.approx(2 * 10 / (10 + 30))


@BOTH
def test_every_leaf_has_its_effective_events(cuts):
    info, sample = gaussians(2000)
    weight = np.random.default_rng(0).lognormal(0, 1.5, len(sample))

    def fewest(options):
        tree = forest_of(cuts + "NTrees=1:MaxDepth=8:SkipNormalization:" + options, (info, sample.with_weight(weight)))[
            0
        ]
        leaf = np.unique(make_grower(sample.x, -1).leaves(tree), return_inverse=True)[1]
        return (np.bincount(leaf, weight) ** 2 / np.bincount(leaf, weight**2)).min()

    assert fewest("nEventsMin=12") < 5 and 12 - 1e-6 <= fewest("MinEffectiveEvents=12") < 13


def test_a_node_chooses_among_its_fraction_of_the_variables():
    x = np.random.default_rng(0).normal(size=(200, 4))
    forest = forest_of("NTrees=300:Shrinkage=0.001:VariableFraction=0.5", make_sample(x, x[:, 2] > 0))
    assert np.mean(forest.nodes["variable"][forest.starts[:-1]] == 2) == pytest.approx(0.5, abs=0.08)


def test_a_symmetric_tree_takes_the_best_cut_for_a_whole_level():
    info, sample = rounded(smooth_function(500))
    options = "NTrees=1:MaxDepth=4:nCuts=100:UseSymmetricTrees:RegressionLossFunctionBDTG=LeastSquares:Shrinkage=1"
    model, target, cell = fit("BDT", GRAD + options, info, sample, "root6"), sample.targets[:, 0], np.zeros(500, int)

    def means(cell):
        return (np.bincount(cell, target) / np.bincount(cell).clip(1))[cell]

    for _ in range(4):
        finer = [2 * cell + (column >= cut) for column in sample.x.T for cut in np.unique(column)]
        cell = min(finer, key=lambda cell: np.square(target - means(cell)).sum())
    np.testing.assert_allclose(model.predict(sample.x), means(cell), atol=1e-5)


def test_random_cuts_differ_between_trees_but_always_set_a_placeholder_apart():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(4000) < 0.4, -999, rng.normal(size=4000))
    forest = forest_of(
        "NTrees=40:MaxDepth=6:nCuts=7:UseRandomCuts:Shrinkage=0.01", make_sample(x[:, None], targets=x.clip(-9))
    )
    cuts = [set(tree.nodes["cut"][tree.nodes["variable"] != LEAF]) for tree in map(forest.__getitem__, range(40))]
    assert max(map(len, cuts)) <= 7 and len(set.union(*cuts)) > 40
    assert all(-999 < min(own) < -9 for own in cuts)


@pytest.mark.parametrize(
    "make, options",
    [
        (gaussians, "nCuts=-1"),
        (gaussians, "UseSymmetricTrees:UseSecondOrderGain"),
        (smooth_function, "RegressionLossFunctionBDTG=Huber"),
    ],
)
def test_monotone_variables_move_the_response_one_way(make, options):
    info, sample = make()
    grid = sample.x[:50, None].repeat(60, axis=1)

    def steps(more, variable):
        x = grid.copy()
        x[..., variable] = np.linspace(-3, 3, 60)
        model = fit("BDT", GRAD + f"NTrees=25:MaxDepth=4:{options}:{more}", info, sample, "root6")
        return np.diff(model.predict(x.reshape(-1, 3)).reshape(50, 60))

    constraints = "Increasing=var0:Decreasing=var1"
    assert steps("", 1).max() > 0
    assert steps(constraints, 0).min() >= 0 < steps(constraints, 0).max() and steps(constraints, 1).max() <= 0


@pytest.mark.parametrize("quantile, defaults", [(0.1, "root6"), (0.84, "auto")])
def test_quantile_regression_follows_a_changing_width(quantile, defaults):
    from scipy.stats import norm

    rng = np.random.default_rng(0)
    x = rng.uniform(1, 3, 6000)
    options = GRAD + f"NTrees=40:Shrinkage=0.1:MaxDepth=2:nEventsMin=400:Quantile:TargetQuantile={quantile}"
    model = fit("BDT", options, *make_sample(x[:, None], targets=x * rng.normal(size=len(x))), defaults)
    points = np.linspace(1.1, 2.9, 50)
    assert np.abs(model.predict(points[:, None]) - points * norm.ppf(quantile)).mean() < 0.15


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("balance", ["", "SkipNormalization"])
def test_balancing_by_events_keeps_the_meaning_of_the_response(classes, balance):
    class_id = np.repeat(range(classes), [200, 4000, 1000][:classes])
    data = make_sample(np.arange(len(class_id))[:, None] % 2, class_id, np.where(class_id == 0, 7.0, 1))
    model = fit("BDT", GRAD + "NTrees=3:BalanceByEvents:" + balance, *data, "root6")
    totals = np.array([1400, 4000, 1000][:classes]) if balance else np.ones(classes)
    shares = totals / totals.sum()
    np.testing.assert_allclose(model.predict([[0]])[0], shares if classes > 2 else shares[0] - shares[1], atol=1e-6)
    assert np.bincount(class_id).sum() == model.method.ensemble.forest.nodes["count"][0]


def test_a_rare_signal_gains_from_balancing_by_events_and_from_the_default_l2():
    _, sample = gaussians(8000)
    data, test = (
        make_sample(*(c[~sample.is_signal | (sample.entry < 160)] for c in (sample.x, sample.class_id))),
        gaussians(5000, seed=1)[1],
    )

    def area(options):
        return roc_area(
            fit("BDT", GRAD + "NTrees=60:Shrinkage=0.1:UseSecondOrderGain:" + options, *data, "root6"), test
        )

    assert area("LeafL2=5:BalanceByEvents") > area("LeafL2=5") and area("NTrees=400") > area("NTrees=400:LeafL2=0")


@pytest.mark.parametrize("analysis", ["classification", "multiclass", "regression"])
def test_a_linear_start_is_the_linear_fit_in_ordinary_trees(analysis):
    from sklearn.linear_model import LinearRegression, LogisticRegression

    info, sample = (
        smooth_function(4000) if analysis == "regression" else gaussians(4000, classes=2 + (analysis == "multiclass"))
    )
    options = "NTrees=1:Shrinkage=1e-6:UseLinearStart:UseSecondOrderGain:RegressionLossFunctionBDTG=LeastSquares"
    model = round_trip(fit("BDT", GRAD + options, info, sample, "root6"))
    if analysis == "regression":
        wanted = LinearRegression().fit(sample.x, sample.targets[:, 0]).predict(sample.x)
    else:
        wanted = LogisticRegression().fit(sample.x, sample.class_id).predict_proba(sample.x)
        wanted = wanted if analysis == "multiclass" else wanted[:, 0] - wanted[:, 1]
    assert np.abs(model.predict(sample.x) - wanted).mean() < 0.04
    assert len(model.method.ensemble.forest) == 4 * info.output_count and not len(
        model.method.ensemble.forest.projections
    )


@pytest.mark.parametrize(
    "data", [gaussians(1500), gaussians(900, classes=3), smooth_function()], ids=lambda data: data[0].analysis
)
def test_early_stopping_finds_a_length_and_refits_on_all_events(data):
    stopped = fit("BDT", GRAD + "NTrees=900:MaxDepth=5:UseEarlyStopping:ValidationParts=2:Patience=15", *data, "root6")
    trees, curves = stopped.method.chosen["NTrees"], stopped.method.diagnostics()["learningcurves"]
    plain = fit("BDT", GRAD + f"NTrees={trees}:MaxDepth=5", *data, "root6")
    np.testing.assert_array_equal(stopped.predict(data[1].x), plain.predict(data[1].x))
    training, validation = curves["curves"]["training"], curves["curves"]["validation"]
    assert curves["kept"] == trees < curves["x"][-1] < 100 and len(validation) == len(curves["x"]) > len(training)
    assert training[-1] < min(validation) < validation[0]


def test_patience_and_the_fraction_reach_the_trials():
    def curves(options):
        return fit("BDT", GRAD + "NTrees=900:UseEarlyStopping:" + options, *gaussians(), "root6").method.diagnostics()[
            "learningcurves"
        ]

    assert curves("Patience=5")["x"][-1] < 100 < curves("Patience=100")["x"][-1]
    assert curves("ValidationFraction=0.5")["curves"]["validation"][0] != curves("")["curves"]["validation"][0]


@pytest.mark.parametrize("make, options", [(gaussians, ""), (gaussians, "BoostType=Grad"), (smooth_function, "")])
def test_the_test_curve_scores_the_first_trees(make, options):
    from tmvalib.data.scoring import score

    (info, sample), test = make(), make(seed=1)[1]
    method = fit("BDT", "NTrees=12:MaxDepth=3:" + options, info, sample, "root6").method
    steps = method.diagnostics()["learningcurves"]["x"]
    wanted = np.array([score(info, method.ensemble.first_rounds(n).respond(test.x)[:, None], test) for n in steps])
    np.testing.assert_allclose(method.test_curve(test), wanted if info.targets else 1 - wanted, atol=2e-4)


@pytest.mark.parametrize(
    "options", ["BoostType=Grad:NTrees=100", *(f"BoostType=Grad:NTrees=100:Shrinkage={rate}:Pray" for rate in (0.1, 1))]
)
def test_negative_weights_cost_no_more_than_leaving_them_out(options):
    info, sample = gaussians(3000)
    signed = sample.with_weight(np.where(np.random.default_rng(0).random(3000) < 0.15, -1.0, 1.0))
    kept, dropped = (fit("BDT", options + more, info, signed, "root6") for more in ("", ":IgnoreNegWeightsInTraining"))
    test = gaussians(5000, seed=1)[1]
    assert roc_area(kept, test) > roc_area(dropped, test) - 0.01


@pytest.mark.parametrize(
    "make, options, message",
    [
        (gaussians, "NTrees=1e9", "at most 1000000"),
        (gaussians, "UseSymmetricTrees:nCuts=-1", "from 1 to 255"),
        (gaussians, "UseLinearStart", "needs BoostType=Grad"),
        (gaussians, "BoostType=Grad:UseEarlyStopping:ValidationParts=6", "more than all events"),
        (gaussians, "Increasing=var0", "Set BoostType=Grad"),
        (gaussians, "BoostType=Grad:Increasing=var9", "Did you mean"),
        (gaussians, "BoostType=Grad:Increasing=var0:Decreasing=var1,var0", "both"),
        (gaussians, "BoostType=Grad:Increasing=var0:VarTransform=D", "plain variables"),
        (lambda: gaussians(classes=3), "Increasing=var0", "single response"),
        (gaussians, "FlatIn=mass", "variable or spectator"),
        (gaussians, "FlatIn=var0,var1,var2", "two different"),
        (gaussians, "FlatIn=var0:BoostType=AdaBoost", "Set BoostType=Grad"),
        (gaussians, "FlatIn=var0:VarTransform=D", "as a spectator"),
        (smooth_function, "FlatIn=var0", "for classification"),
    ],
)
def test_impossible_options_are_refused(make, options, message):
    with pytest.raises(OptionError, match=message):
        book("B", "BDT", options).check(make()[0])


@pytest.mark.parametrize(
    "options, defaults, wanted",
    [
        ("BoostType=Grad", "guide", "will overtrain"),
        ("BoostType=Grad", "root6", "will overtrain"),
        ("BoostType=Grad:UseEarlyStopping", "root6", None),
        ("BoostType=Grad:NTrees=1000:Shrinkage=0.3:UseBaggedGrad:NNodesMax=5", "guide", None),
        ("MinNodeSize=2.5%:NTrees=850", "guide", "defaults: root6"),
        ("MinNodeSize=2.5%:NTrees=850", "root6", None),
        ("BoostType=Grad:NTrees=500:MaxDepth=3:Shrinkage=0.1:MinNodeSize=2.5%", "guide", None),
        ("LeafL2=1", "root6", "LeafL2 has no effect"),
        ("Flatness=2", "auto", "without FlatIn"),
        ("", "auto", None),
        ("BoostType=AdaBoost", "auto", None),
    ],
)
def test_notices(options, defaults, wanted):
    notices = book("B", "BDT", options, defaults=defaults).check(gaussians()[0])
    assert [wanted in notice for notice in notices] == [True] * bool(wanted)

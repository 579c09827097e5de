"""Each kind of boosting against scikit-learn or its formulas, and what each option does."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import AdaBoostClassifier, GradientBoostingClassifier, GradientBoostingRegressor
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from tests.support import fit, gaussians, make_sample, roc_area, smooth_function
from tmvalib.base.compiled.threads import use_threads
from tmvalib.blocks.trees import LEAF, make_grower
from tmvalib.errors import OptionError
from tmvalib.methods.bdt.events import treat_negative_weights
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps

EXACT = "nCuts=-1:nEventsMin=30:MaxDepth=2:PruneMethod=NoPruning:"
SMALL = "NTrees=10:MaxDepth=3:PruneMethod=NoPruning:"


def ensemble(options, data=None, defaults="guide"):
    return fit("BDT", options, *(data or gaussians()), defaults).method.ensemble


def leaves(options, data=None, defaults="guide"):
    nodes = ensemble(options, data, defaults).forest.nodes
    return nodes[nodes["variable"] == LEAF]


def weighted(data):
    info, sample = data
    return info, sample.with_weight(np.random.default_rng(5).uniform(0.5, 1.5, len(sample)))


@pytest.mark.parametrize("beta", [1, 0.3])
def test_adaboost_equals_scikit_learns(beta):
    info, sample = weighted(gaussians())
    model = fit("BDT", EXACT + f"NTrees=12:SkipNormalization:AdaBoostBeta={beta}", info, sample)
    peer = AdaBoostClassifier(
        DecisionTreeClassifier(max_depth=2, min_samples_leaf=30), n_estimators=12, learning_rate=beta
    )
    peer.fit(sample.x, sample.is_signal, sample.weight)
    np.testing.assert_allclose(model.method.ensemble.boost_weights, peer.estimator_weights_, rtol=1e-5)
    np.testing.assert_allclose(
        model.method.diagnostics()["BDTControlPlots"]["error"], peer.estimator_errors_, rtol=1e-6
    )
    np.testing.assert_allclose(model.predict(sample.x), peer.decision_function(sample.x) / 2, atol=1e-6)


@pytest.mark.parametrize("classes", [2, 3])
def test_gradient_boosting_equals_scikit_learns(classes):
    info, sample = weighted(gaussians(classes=classes))
    model = fit("BDT", EXACT + "NTrees=10:BoostType=Grad:Shrinkage=0.3:SkipNormalization", info, sample)
    peer = GradientBoostingClassifier(n_estimators=10, learning_rate=0.3, max_depth=2, min_samples_leaf=30, init="zero")
    wanted = peer.fit(sample.x, sample.class_id, sample.weight).predict_proba(sample.x)
    np.testing.assert_allclose(model.predict(sample.x), wanted if classes > 2 else 2 * wanted[:, 0] - 1, atol=1e-5)


@pytest.mark.parametrize("loss, name, tolerance", [("LeastSquares", "squared_error", 1e-5), ("Huber", "huber", 0.01)])
def test_gradient_regression_equals_scikit_learns(loss, name, tolerance):
    info, sample = smooth_function(1001)
    model = fit("BDT", EXACT + f"NTrees=6:BoostType=Grad:Shrinkage=0.3:RegressionLossFunctionBDTG={loss}", info, sample)
    peer = GradientBoostingRegressor(
        loss=name, alpha=0.7, n_estimators=6, learning_rate=0.3, max_depth=2, min_samples_leaf=30
    )
    wanted = peer.fit(sample.x, sample.targets[:, 0]).predict(sample.x)
    assert np.abs(model.predict(sample.x) - wanted).mean() < tolerance


def test_each_loss_finds_its_own_centre_of_skewed_noise():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 2, (20_000, 1))
    data = make_sample(x, targets=3 * x[:, 0] + rng.exponential(size=len(x)))

    def centre(options):
        return fit("BDT", "BoostType=Grad:NTrees=8:RegressionLossFunctionBDTG=" + options, *data).predict([[0]])[0]

    assert centre("LeastSquares") == pytest.approx(1, abs=0.03)
    assert centre("AbsoluteDeviation") == pytest.approx(np.log(2), abs=0.03)
    assert np.log(2) + 0.03 < centre("Huber") < centre("Huber:HuberQuantile=0.95") < 0.97


@pytest.mark.parametrize(
    "options, costs",
    [("RealAdaBoost", [1] * 4), ("AdaCost:Css=0.5:Cts_sb=1.5:Ctb_ss=1.2:Cbb=0.8", [0.5, 1.5, 1.2, 0.8])],
)
def test_real_and_cost_sensitive_adaboost_follow_their_formulas(options, costs):
    info, sample = gaussians()
    weight, truth, strengths, total = np.ones(len(sample)), 2 * sample.is_signal - 1, [], 0
    for _ in range(4):
        tree = DecisionTreeClassifier(max_depth=2, min_samples_leaf=30).fit(sample.x, truth, weight)
        purity = tree.predict_proba(sample.x)[:, 1]
        margin = truth * (2 * purity - 1) * np.array(costs)[2 * sample.class_id + (purity <= 0.5)]
        mean = np.average(margin, weights=weight)
        strengths.append(np.log((1 + mean) / (1 - mean)))
        weight, total = weight * np.exp(-strengths[-1] * margin), total + strengths[-1] * purity
    model = fit("BDT", EXACT + f"NTrees=4:BoostType={options}", info, sample)
    np.testing.assert_allclose(model.predict(sample.x), total / sum(strengths), atol=1e-6)


@pytest.mark.parametrize(
    "name, shape", [("Linear", lambda d: d), ("Quadratic", np.square), ("Exponential", lambda d: 1 - np.exp(-d))]
)
def test_adaboost_r2_follows_the_guides_formulas(name, shape):
    info, sample = smooth_function()
    weight, target, strengths = np.ones(len(sample)), sample.targets[:, 0], []
    for _ in range(3):
        tree = DecisionTreeRegressor(max_depth=2, min_samples_leaf=30).fit(sample.x, target, weight)
        deviation = np.abs(tree.predict(sample.x) - target)
        loss = shape(deviation / deviation.max())
        beta = 1 / (1 / np.average(loss, weights=weight) - 1)
        weight *= beta ** (1 - loss)
        strengths.append(-np.log(beta))
    found = ensemble(EXACT + f"NTrees=3:AdaBoostR2Loss={name}", (info, sample)).boost_weights
    np.testing.assert_allclose(found, strengths, rtol=1e-5)


def test_plain_adaboost_in_regression_withstands_negative_weights():
    info, sample = smooth_function(2000)
    signed = sample.with_weight(np.where(np.arange(2000) % 4, 1.0, -1.0))
    model = fit("BDT", "NTrees=100:BoostType=AdaBoost:MaxDepth=5", info, signed, "root6")
    assert np.std(model.predict(sample.x) - sample.targets[:, 0]) < 0.3


def test_plain_adaboost_in_regression_follows_its_formulas():
    info, sample = smooth_function()
    weight, target, strengths = np.ones(len(sample)), sample.targets[:, 0], []
    for _ in range(2):
        tree = DecisionTreeRegressor(max_depth=2, min_samples_leaf=30).fit(sample.x, target, weight)
        deviation = np.abs(tree.predict(sample.x) - target)
        deviation /= deviation.max()
        loss = np.average(deviation**2, weights=weight)
        strengths.append(0.7 * np.log((1 + loss) / (1 - loss)))
        weight *= strengths[-1] ** deviation
    found = ensemble(EXACT + "NTrees=2:BoostType=AdaBoost:AdaBoostBeta=0.7", (info, sample)).boost_weights
    np.testing.assert_allclose(found, strengths, rtol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "NTrees=400:nEventsMin=400:MaxDepth=3:BoostType=AdaBoost:SeparationType=GiniIndex:nCuts=20:PruneMethod=NoPruning",
        "NTrees=1000:BoostType=Grad:Shrinkage=0.30:UseBaggedGrad:GradBaggingFraction=0.6:SeparationType=GiniIndex:"
        "nCuts=20:PruneMethod=CostComplexity:PruneStrength=50:NNodesMax=5",
        "NTrees=400:BoostType=Bagging:SeparationType=GiniIndex:nCuts=20:PruneMethod=NoPruning",
    ],
    ids=["defaults", "BDT", "BDTG", "BDTB"],
)
def test_the_guides_bookings_come_near_the_best_possible(options):
    _, test = gaussians(10_000, seed=1)
    assert roc_area(fit("BDT", "!H:!V:" + options, *gaussians(4000)), test) > 0.90  # of at most 0.933


def test_the_default_regression_comes_near_the_noise():
    _, test = smooth_function(seed=1)
    assert np.std(fit("BDT", "", *smooth_function(4000)).predict(test.x) - test.targets[:, 0]) < 0.14


def test_adaboost_r2_stops_before_outliers_spoil_it():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (4000, 2))
    info, sample = make_sample(x, targets=x[:, 0] + 0.1 * rng.standard_t(3, len(x)))
    model, test = fit("BDT", "NTrees=100:MaxDepth=6", info, sample, "root6"), rng.uniform(-1, 1, (2000, 2))
    assert np.std(model.predict(test) - test[:, 0]) < 0.1
    assert len(model.method.diagnostics()["BDTControlPlots"]["error"]) == len(model.method.ensemble.forest) < 50


def test_a_rare_signal_beyond_the_backgrounds_tail_is_resolved():
    rng = np.random.default_rng(0)
    x = np.r_[rng.uniform(10, 11, 30), rng.uniform(12, 13, 30), rng.uniform(11, 12, 30), rng.normal(size=150_000)]
    options = "NTrees=20:BoostType=Grad:MaxDepth=4:nEventsMin=5:nCuts=100"
    model = fit("BDT", options, *make_sample(x[:, None], np.arange(len(x)) >= 60))
    assert np.sign(model.predict([[0], [10.5], [11.5], [12.5]])).tolist() == [-1, 1, -1, 1]


def test_size_limits():
    plain = "NTrees=3:PruneMethod=NoPruning:"
    assert 20 <= leaves(plain)["count"].min() < 25
    assert 100 <= leaves(plain, gaussians(1000, variables=1))["count"].min() < 125
    assert 70 <= leaves(plain + "nEventsMin=70:MinNodeSize=1%")["count"].min() < 90
    assert 120 <= leaves(plain + "MinNodeSize=12")["count"].min() < 160
    assert leaves(plain + "MaxDepth=2")["depth"].max() == 2
    assert np.diff(ensemble(plain + "NNodesMax=8").forest.starts).tolist() == [7] * 3
    today = leaves("NTrees=3", defaults="root6")
    assert today["depth"].max() == 3 and today["count"].min() >= 50
    assert leaves("NTrees=1", smooth_function(), "root6")["count"].min() == 2


@pytest.mark.parametrize(
    "options, defaults, share",
    [
        ("", "guide", 1),
        ("UseBaggedGrad", "guide", 0.6),
        ("UseBaggedGrad:GradBaggingFraction=0.3", "guide", 0.3),
        ("UseBaggedBoost:BaggedSampleFraction=1.5", "root6", 1.5),
        ("BoostType=Bagging", "guide", 1),
        ("BoostType=Bagging", "root6", 0.6),
        ("UseRandomisedTrees:UseNvars=2:UseNTrainEvent=200", "guide", 0.2),
        ("PruneMethod=CostComplexity:PruningValFraction=0.2", "guide", 0.8),
    ],
)
def test_how_many_events_a_tree_is_grown_on(options, defaults, share):
    forest = ensemble(SMALL + options, defaults=defaults).forest
    counts = forest.nodes["count"][forest.starts[:-1]]
    assert counts.mean() == pytest.approx(1000 * share, rel=0.06)
    assert (counts.std() > 0) == bool(options)


def test_leaves_vote_or_give_their_purity():
    info, sample = gaussians()
    stump = "NTrees=1:MaxDepth=1:PruneMethod=NoPruning:"
    purity = fit("BDT", stump + "!UseYesNoLeaf", info, sample).predict(sample.x)
    low, high = np.unique(purity)
    assert sample.is_signal[purity == high].mean() == pytest.approx(high)
    np.testing.assert_allclose(fit("BDT", stump, info, sample).predict(sample.x), np.where(purity == high, 1, -1))
    assert fit("BDT", stump + f"NodePurityLimit={low / 2}", info, sample).predict(sample.x).min() == pytest.approx(1)


def test_unweighted_trees_count_alike():
    info, sample = gaussians()
    votes = 10 * fit("BDT", SMALL + "!UseWeightedTrees", info, sample).predict(sample.x)
    np.testing.assert_allclose(votes, np.round(votes), atol=1e-9)


@pytest.mark.parametrize("options, purity", [("", 0.5), ("SkipNormalization", 0.2), ("SigToBkgFraction=3", 0.75)])
def test_class_normalisation(options, purity):
    info, sample = gaussians()
    data = info, sample.with_weight(np.where(sample.is_signal, 1.0, 4.0))
    assert ensemble(SMALL + options, data).forest.nodes["value"][0] == pytest.approx(purity)


@pytest.mark.parametrize(
    "base, change",
    [
        ("", "SeparationType=CrossEntropy"),
        ("", "nCuts=5"),
        ("", "UseRandomisedTrees:UseNvars=1"),
        ("UseRandomisedTrees:UseNvars=1:", "UseNvars=2"),
        ("UseRandomisedTrees:UseNvars=1:", "UsePoissonNvars"),
        ("UseFisherCuts:", "MinLinCorrForFisher=0.1"),
        ("UseFisherCuts:MinLinCorrForFisher=0.1:", "UseExclusiveVars"),
        ("PruneMethod=CostComplexity:PruneStrength=8:MaxDepth=6:", "PruneBeforeBoost"),
    ],
)
def test_an_option_reaches_the_trees(base, change):
    assert ensemble(SMALL + base).forest.nodes.tobytes() != ensemble(SMALL + base + change).forest.nodes.tobytes()


@pytest.mark.parametrize("method", ["CostComplexity", "ExpectedError"])
def test_pruning_grows_with_its_strength_and_follows_the_boosting(method):
    unpruned, weak, strong = (
        ensemble(f"NTrees=5:nEventsMin=5:PruneMethod={how}")
        for how in ("NoPruning", f"{method}:PruneStrength=1", f"{method}:PruneStrength=4")
    )
    assert len(unpruned.forest.nodes) > len(weak.forest.nodes) > len(strong.forest.nodes)
    np.testing.assert_array_equal(strong.boost_weights, unpruned.boost_weights)


@pytest.mark.parametrize("percent", [0, 30, 70, 100])
def test_todays_prune_strength_is_a_percentage(percent):
    options = f"NTrees=1:MaxDepth=20:MinNodeSize=0.2%:PruneMethod=CostComplexity:PruneStrength={percent}"
    control = fit("BDT", options, *gaussians(4000), "root6").method.diagnostics()["BDTControlPlots"]
    before, after = (control[f"nodes_{when}_pruning"][0] - 3 for when in ("before", "after"))
    assert 0 <= after / before - (1 - percent / 100) < 0.06


@pytest.mark.parametrize("method", ["CostComplexity", "ExpectedError"])
def test_automatic_pruning_finds_the_one_true_cut(method):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(6000, 3))
    model = fit(
        "BDT",
        f"NTrees=9:BoostType=Bagging:nCuts=255:PruneMethod={method}",
        *make_sample(x, (x[:, 1] > 0.4) ^ (rng.random(6000) < 0.2)),
    )
    control = model.method.diagnostics()["BDTControlPlots"]
    assert np.median(control["nodes_after_pruning"]) <= 5 and control["nodes_before_pruning"].min() > 30


def test_elements_of_one_entry_do_not_validate_each_other():
    rng = np.random.default_rng(0)
    info, sample = make_sample(rng.normal(size=(300, 3)).repeat(10, axis=0), (np.arange(300) % 2).repeat(10))
    model = fit("BDT", "NTrees=5:nEventsMin=2", info, replace(sample, entry=np.arange(3000) // 10))
    assert model.method.diagnostics()["BDTControlPlots"]["error"].min() > 0.35


def test_preselection_answers_pure_tails_and_trains_on_the_rest():
    class_id = np.arange(2000) % 2
    x = np.random.default_rng(0).uniform(0, 2, (2000, 1)) - class_id[:, None]
    model = fit("BDT", SMALL + "BoostType=Grad:DoPreselection", *make_sample(x, class_id))
    assert model.predict([[-0.1], [1.1]]).tolist() == [-1, 1] and abs(model.predict([[0.5]])[0]) < 0.9
    assert model.method.ensemble.forest.nodes["count"][0] == pytest.approx(1030, abs=70)


def test_boosting_stops_at_a_perfect_tree_and_regboost_at_one(caplog):
    x = np.arange(200.0)[:, None]
    with caplog.at_level(logging.INFO):
        model = fit("BDT", SMALL + "nCuts=-1", *make_sample(x, x[:, 0] > 99))
    assert model.predict([[0], [199]]) == pytest.approx([1, -1]) and "1 of 10 trees" in caplog.text
    assert len(ensemble(SMALL + "BoostType=RegBoost").forest) == 1
    assert len(ensemble(SMALL + "BoostType=RegBoost:UseBaggedBoost").forest) == 10


@pytest.mark.parametrize("options", ["", "BoostType=Grad", "BoostType=Bagging"])
def test_too_few_events_give_a_constant_and_a_warning(options, caplog):
    info, sample = gaussians(6)
    assert np.ptp(fit("BDT", "NTrees=5:" + options, info, sample).predict(sample.x)) == 0
    assert "No tree has a split" in caplog.text


def with_negative_region(data):
    """The second class, or a third of the events, has only negative weight where x1 is large."""
    info, sample = data
    chosen = sample.class_id == 1 if not info.targets else np.arange(len(sample)) % 3 > 0
    return info, sample.with_weight(np.where(chosen & (sample.x[:, 2] > 0.7), -1.0, 1.0))


@pytest.mark.parametrize("treatment", ["InverseBoostNegWeights", "Pray", "PairNegWeightsGlobal", "IgnoreNegWeights"])
@pytest.mark.parametrize("boost", ["AdaBoost", "RealAdaBoost", "Bagging", "Grad"])
def test_a_region_of_negative_weight_leaves_a_finite_and_useful_classifier(treatment, boost):
    options = f"NTrees=150:MaxDepth=3:PruneMethod=NoPruning:BoostType={boost}:NegWeightTreatment={treatment}"
    model, test = fit("BDT", options, *with_negative_region(gaussians(2000))), gaussians(seed=1)[1]
    assert np.abs(model.predict(test.x)).max() <= 1
    if not (treatment == "Pray" and "Ada" in boost):  # there the negative weights grow without bound
        assert roc_area(model, test.take(test.x[:, 2] < 0)) > 0.8


@pytest.mark.parametrize("options", ["", "NegWeightTreatment=Pray", "BoostType=Grad:Shrinkage=0.3"])
def test_a_region_of_negative_weight_leaves_other_analyses_finite(options):
    for data in [smooth_function()] + [gaussians(classes=3)] * ("Grad" in options):
        model = fit("BDT", "NTrees=100:MaxDepth=3:PruneMethod=NoPruning:" + options, *with_negative_region(data))
        assert np.isfinite(model.predict(data[1].x)).all()


def test_treatments_of_negative_weights():
    info, sample = gaussians(3000)
    data = info, sample.with_weight(np.where(np.arange(3000) % 10 == 0, -1.0, 1.0))
    inverse, pray, ignore = (
        ensemble(SMALL + f"NegWeightTreatment={name}", data)
        for name in ("InverseBoostNegWeights", "Pray", "NoNegWeightsInTraining")
    )
    assert inverse.boost_weights[0] == pray.boost_weights[0] and inverse.boost_weights[1] != pray.boost_weights[1]
    assert (pray.forest.nodes["count"][0], ignore.forest.nodes["count"][0]) == (3000, 2700)


def test_inverse_boosting_divides_only_the_misclassified_negative_weights():
    info, sample = gaussians(3000)
    weight = np.where(np.arange(3000) % 4 == 0, -1.0, 1.0)
    model = fit("BDT", SMALL + "NTrees=3:SkipNormalization", info, sample.with_weight(weight))
    forest = model.method.ensemble.forest
    for index, error in enumerate(model.method.diagnostics()["BDTControlPlots"]["error"]):
        leaf = make_grower(sample.x, -1).leaves(forest[index])
        wrong = (forest[index].nodes["value"][leaf] > 0.5) != sample.is_signal
        assert error == pytest.approx(weight[wrong].sum() / weight.sum())
        weight *= ((1 - error) / error) ** (wrong * np.sign(weight))


def test_pairing_cancels_the_nearest_weights_of_the_same_class():
    info, sample = make_sample([[0], [0.1], [0.3], [5], [0.01], [9]], [0, 0, 0, 0, 1, 1], [-1.5, 1, 1, 1, 1, 1])
    plan = book("B", "BDT", "NegWeightTreatment=PairNegWeightsGlobal").untrained(info).plan
    left = treat_negative_weights(plan, sample)
    assert (left.entry.tolist(), left.weight.tolist()) == ([2, 3, 4, 5], [0.5, 1, 1, 1])


@pytest.mark.parametrize(
    "options", ["", "BoostType=Grad:MaxDepth=3:Shrinkage=0.2", SMALL + "UseFisherCuts:MinLinCorrForFisher=0"]
)
def test_the_ranking_orders_variables_by_their_power(options):
    class_id = np.arange(4000) % 2
    x = (np.random.default_rng(0).normal(size=(4000, 3)) + np.outer(class_id, [0.8, 0, 1.6])) * [1, 100, 0.01]
    importance = fit("BDT", "NTrees=20:" + options, *make_sample(x, class_id)).method.ranking().importance
    assert importance.sum() == pytest.approx(1) and importance[2] > importance[0] > 2 * importance[1]


def test_the_learning_curve_ends_at_the_forests_own_score():
    info, sample = gaussians()
    model = fit("BDT", SMALL + "BoostType=Grad:Shrinkage=0.3", info, sample)
    curve = model.method.diagnostics()["learningcurves"]
    assert (curve["x"][0], curve["x"][-1]) == (1, 10)
    assert (
        curve["curves"]["training"][0] > curve["curves"]["training"][-1] == pytest.approx(1 - roc_area(model, sample))
    )


@pytest.mark.parametrize(
    "make, options",
    [
        (gaussians, "UseBaggedBoost:PruneMethod=CostComplexity"),
        (gaussians, "BoostType=Grad"),
        (lambda count: gaussians(count, classes=3), ""),
        (smooth_function, "BoostType=Grad"),
    ],
)
def test_threads_do_not_change_the_forest(make, options):
    data, files = weighted(make(80_000)), []
    for threads in (1, 3):
        with use_threads(threads):
            files.append(dumps(fit("BDT", SMALL + "NTrees=4:" + options, *data)))
    assert files[0] == files[1]


@pytest.mark.parametrize(
    "make, options, message",
    [
        (gaussians, "BoostType=AdaBoostR2", "cannot do classification"),
        (lambda: gaussians(classes=3), "BoostType=AdaBoost", "Choose from Grad"),
        (smooth_function, "PruneMethod=ExpectedError", "is for classification"),
        (gaussians, "nCuts=0", "-1 for all"),
        (gaussians, "NNodesMax=2", "allows no split"),
        (gaussians, "MinNodeSize=50%", "below 50"),
        (gaussians, "MinNodeSize=few", "percentage"),
        (gaussians, "UseNTrainEvents=1000000", "Lower it"),
    ],
)
def test_impossible_options_are_refused(make, options, message):
    with pytest.raises(OptionError, match=message):
        fit("BDT", options, *make())


def test_idle_options_give_notices():
    def notices(options):
        return [text.split()[0] for text in book("B", "BDT", options, defaults="root6").check(gaussians()[0])]

    assert notices("Shrinkage=0.1:UseNvars=2:BaggedSampleFraction=0.5") == [
        "Shrinkage",
        "BaggedSampleFraction",
        "UseNvars",
    ]
    assert notices("BoostType=Grad:NTrees=9:AdaBoostBeta=1:PruneMethod=ExpectedError") == [
        "AdaBoostBeta",
        "PruneMethod",
    ]
    assert notices("BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:MinNodeSize=2.5%") == []

"""The estimators, against scikit-learn's own checks and against analytic probabilities."""

import copy
import doctest

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import tmvalib
from tests.methods.bookings import CASES, QUICK, sample_for
from tests.support import fit
from tmvalib.data.scoring import score
from tmvalib.sklearn import Classifier, Regressor, classifier, regressor
from tmvalib.training.catalogue import COMBINATIONS

GRAD = "BoostType=Grad:NTrees=40:MaxDepth=2:Shrinkage=0.3:MinNodeSize=2%"
SINGULAR = ("check_sample_weights_shape", "check_sample_weights_not_overwritten")
REPEATS = "check_sample_weight_equivalence_on_dense_data"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "inapplicable"),
    [
        (Classifier(), [REPEATS]),
        (Regressor(), [REPEATS]),
        (Classifier("Fisher"), [*SINGULAR, REPEATS]),
        (Regressor("LD"), [REPEATS]),
    ],
    ids=str,
)
def test_scikit_learn_s_checks(estimator, inapplicable):
    results = check_estimator(estimator, on_fail=None)
    failed = {result["check_name"]: result["exception"] for result in results if result["status"] == "failed"}
    assert len(results) > 50
    assert failed.keys() == set(inapplicable), failed
    check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


@pytest.mark.parametrize(
    ("type_name", "analysis"),
    [case for case in CASES if case[0] == "MLP" or (case[1] == "classification" and case[0] not in COMBINATIONS)],
)
def test_every_method(type_name, analysis):
    (info, sample), test = sample_for(analysis), sample_for(analysis, seed=1)[1]
    arguments = type_name, QUICK.get(type_name, {}).get("options"), "guide"
    if analysis == "regression":
        estimator = Regressor(*arguments).fit(sample.x, sample.targets[:, 0])
        assert estimator.score(test.x, test.targets) > 0.75
    else:
        labels = np.array(["s", "b"] if analysis == "classification" else ["a", "b", "c"])
        estimator = Classifier(*arguments).fit(sample.x, labels[sample.class_id])
        assert estimator.score(test.x, labels[test.class_id]) > 0.65
        assert score(info, estimator.model_.respond(test), test) > 0.7
    np.testing.assert_allclose(copy.deepcopy(estimator)._respond(test.x), estimator._respond(test.x), atol=1e-5)


def shifted(count, shares, seed):
    """Unit Gaussians at 0, 1.5, ... in the first variable. A fifth have negative weights."""
    rng = np.random.default_rng(seed)
    y = rng.choice(len(shares), count, p=shares)
    x = rng.normal(size=(count, 2)) + np.outer(y, [1.5, 0])
    logits = np.log(shares) - (x[:, :1] - 1.5 * np.arange(len(shares))) ** 2 / 2
    return x, y, rng.choice([1e-4, -0.5e-4], count, p=[0.8, 0.2]), softmax(logits, axis=1)


@pytest.mark.parametrize(
    ("method", "options", "shares"),
    [
        ("Fisher", None, [0.9, 0.1]),
        ("Likelihood", None, [0.9, 0.1]),
        ("BDT", GRAD, [0.9, 0.1]),
        ("BDT", "BoostType=AdaBoost:NTrees=40:MaxDepth=2", [0.9, 0.1]),
        ("BDT", GRAD, [0.7, 0.1, 0.2]),
    ],
)
def test_probabilities_are_the_true_ones_for_rare_classes_and_negative_weights(method, options, shares):
    (x, y, weight, _), (new, _, _, truth) = shifted(20_000, shares, 0), shifted(2000, shares, 1)
    estimator = Classifier(method, options, "root6").fit(x, y, weight)
    assert np.abs(estimator.predict_proba(new) - truth).mean() < 0.025
    np.testing.assert_allclose(estimator.class_prior_, shares, atol=0.015)
    assert estimator.feature_importances_[0] > 0.8
    if len(shares) == 2:
        np.testing.assert_allclose(expit(estimator.decision_function(new)), estimator.predict_proba(new)[:, 1])


def test_selected_variables_are_taken_from_their_own_columns():
    x, y, weight, truth = shifted(4000, [0.8, 0.2], 0)
    x = x[:, ::-1]  # the noise comes first
    classifier = Classifier({"type": "Fisher", "select_variables": True}).fit(x, y, weight)
    regressor = Regressor({"type": "LD", "select_variables": True}).fit(x, 3 * x[:, 1] + y)
    assert classifier.model_.info.labels == regressor.model_.info.labels == ["x1"]
    assert classifier.feature_importances_.tolist() == [0, 1]
    assert np.abs(copy.deepcopy(classifier).predict_proba(x) - truth).mean() < 0.025
    assert regressor.score(x, 3 * x[:, 1] + y) > 0.95


def test_negative_weights_subtract():
    x = np.random.default_rng(0).normal(size=(400, 1))
    spurious, y = x[:100] + 5, x[:, 0] + 1
    weight = np.r_[np.ones(500), -np.ones(100)]
    estimator = Regressor("LD").fit(np.vstack([x, spurious, spurious]), np.r_[y, np.zeros(200)], weight)
    np.testing.assert_allclose(estimator.predict([[0], [2]]), [1, 3], atol=1e-5)


def test_the_saved_file_is_a_job_s_model_and_knows_the_columns(tmp_path):
    info, sample = sample_for("classification")
    table = pd.DataFrame(sample.x, columns=["pt", "abs(eta)", "b tag"])
    estimator = Classifier("BDT", GRAD, "root6").fit(table, sample.is_signal)
    estimator.save(tmp_path / "a.weights.xml", "Mine")
    loaded = tmvalib.load(tmp_path / "a.weights.xml")
    assert (loaded.name, loaded.info.labels) == ("Mine", list(estimator.feature_names_in_))
    assert [(v.minimum, v.maximum) for v in loaded.info.variables] == [(v.minimum, v.maximum) for v in info.variables]
    wanted = fit("BDT", GRAD, info, sample, "root6").predict(sample.x)
    np.testing.assert_array_equal(loaded.predict(table.iloc[:, ::-1]), wanted)
    assert estimator.__getstate__()["model_"].startswith("<?xml")


def test_options_are_searched_one_by_one():
    _, sample = sample_for("regression")
    start = Regressor("BDT", "!H:ntrees=5:BoostType=Grad:Shrinkage=0.3", "root6")
    search = GridSearchCV(start, {"options__NTrees": [1, 30], "options__MaxDepth": np.array([3])}, cv=2)
    best = search.fit(sample.x, sample.targets[:, 0]).best_estimator_
    assert len(best.model_.method.ensemble.forest) == best.get_params()["options__NTrees"] == 30
    assert best.model_.method.options["Shrinkage"] == 0.3
    assert start.options.startswith("!H:ntrees=5")
    with pytest.raises(ValueError, match="Did you mean 'NTrees'"):
        clone(start).set_params(options__NTree=3).fit(sample.x, sample.targets[:, 0])


def test_combinations_several_targets_and_bad_parameters():
    _, sample = sample_for("classification")
    members = {"A": {"type": "Fisher"}, "B": {"type": "BDT", "options": GRAD}}
    categories = [{"cut": cut, "type": "LD"} for cut in ("x2<0", "x2>=0")]
    for entry in ({"type": "Committee", "members": members}, {"type": "Category", "categories": categories}):
        assert (
            Classifier(entry, defaults="root6").fit(sample.x, sample.is_signal).score(sample.x, sample.is_signal) > 0.8
        )
    targets = pd.DataFrame({"u": sample.x[:, 0], "v": -sample.x[:, 1]})
    np.testing.assert_allclose(Regressor("LD").fit(sample.x, targets).predict(sample.x), targets, atol=1e-5)
    for estimator, y, message in [
        (Regressor(), targets, "fits one target"),
        (Regressor("Fisher"), targets["u"], "cannot do regression"),
        (Classifier({"type": "LD", "fold": 2}), sample.class_id, "Did you mean 'folds'"),
        (Classifier(defaults="root"), sample.class_id, "Did you mean 'root6'"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimator.fit(sample.x, y)


@pytest.mark.parametrize("module", [classifier, regressor])
def test_the_examples_run(module):
    assert doctest.testmod(module).failed == 0

from dataclasses import replace

import numpy as np
import pytest

from tests.support import cpp_responses, make_sample, round_trip
from tmvalib.data.info import REWEIGHTING, REWEIGHTING_CLASSES
from tmvalib.errors import ConfigError
from tmvalib.training.combined.entries import RecipeBook

GRAD = {"type": "BDT", "options": "BoostType=Grad:NTrees=60:Shrinkage=0.1:MaxDepth=2:nEventsMin=200"}
SHIFT = 0.5


def shifted(count=20_000, shift=SHIFT, sweights=False, seed=0):
    """The Target is a unit Gaussian moved along var0, so the true factor is exp(shift * var0 - shift^2 / 2)."""
    rng = np.random.default_rng(seed)
    class_id, x = np.arange(count) % 2, rng.normal(size=(count, 2))
    weight = np.where(class_id, 0.01 * rng.lognormal(0, 0.3, count), 1)
    x[class_id == 0, 0] += shift
    if sweights:  # a background elsewhere, whose weights cancel
        background = (class_id == 0) & (rng.random(count) < 0.3)
        x[background, 0] = rng.normal(-0.5, 1, background.sum())
        weight[background] = rng.choice([-0.7, 0.7], background.sum())
    info, sample = make_sample(x, class_id, weight, spectators=[np.arange(count)])
    return replace(info, analysis=REWEIGHTING, classes=REWEIGHTING_CLASSES), sample


def reweight(entry, info, sample, defaults="guide"):
    recipe = RecipeBook(defaults, analysis=info.analysis).recipe("M", entry)
    recipe.check(info)
    assert RecipeBook(defaults).recipe("M", recipe.entry()).entry() == recipe.entry()
    return recipe.train_with_parts(info, sample).model


@pytest.mark.parametrize("sweights", [False, True])
@pytest.mark.parametrize("kind", ["BDT", "DL"])
def test_the_factor_is_the_ratio_of_the_densities(kind, sweights):
    info, sample = shifted(sweights=sweights)
    model, original = reweight({"type": kind}, info, sample, "auto"), sample.take(~sample.is_signal)
    x = np.random.default_rng(1).normal(size=(20_000, 2))
    factor, truth = model.predict(x), np.exp(SHIFT * x[:, 0] - SHIFT**2 / 2)
    assert np.median(np.abs(factor / truth - 1)) < 0.1
    assert np.average(x[:, 0], weights=factor) == pytest.approx(SHIFT, abs=0.06)
    out_of_fold = model.method.out_of_fold(sample)[~sample.is_signal, 0]
    assert np.average(out_of_fold, weights=original.weight) == pytest.approx(1)


def test_an_overtrained_classifier_finds_no_factors_between_equal_samples():
    options = "BoostType=Grad:NTrees=100:Shrinkage=0.5:MaxDepth=6:nEventsMin=2"
    info, sample = shifted(4000, shift=0)
    assert reweight({"type": "BDT", "options": options}, info, sample).predict(sample.x).std() < 0.1


def test_random_folds_keep_the_sum_of_weights_of_new_events(tmp_path):
    """Noisy folds disagree, so the factor of their mean response is well below the mean of their factors."""
    info, sample = shifted(20_000, shift=1)
    options = "BoostType=Grad:NTrees=30:Shrinkage=1:MaxDepth=6:nEventsMin=20"
    model = reweight({"type": "BDT", "options": options}, info, sample)
    x = np.random.default_rng(1).normal(size=(50_000, 2))
    assert model.predict(x).mean() == pytest.approx(1, abs=0.04)
    table = np.column_stack([x[:50], np.arange(50)])
    np.testing.assert_allclose(cpp_responses([(model, table)], tmp_path)[0][:, 0], model.predict(table), rtol=1e-5)


def test_factors_are_bounded_and_a_binding_bound_is_named(caplog):
    info, sample = shifted(4000, shift=2)
    factor = reweight(GRAD | {"max_factor": 3}, info, sample).predict(sample.x)
    assert (factor.min(), factor.max()) == pytest.approx((1 / 3, 3))
    assert "Raise max_factor" in caplog.text


def test_folds_by_event_number_are_out_of_fold_wherever_they_are_applied(tmp_path):
    info, sample = shifted(3000)
    model = reweight(GRAD | {"folds": {"count": 3, "expression": "spec0%3"}}, info, sample)
    table, wanted = np.column_stack([sample.x, *sample.spectators])[:50], model.method.out_of_fold(sample)[:50]
    np.testing.assert_allclose(round_trip(model).predict(table), wanted[:, 0], rtol=1e-6)
    np.testing.assert_allclose(cpp_responses([(model, table)], tmp_path)[0], wanted, rtol=1e-5)


@pytest.mark.parametrize(
    "entry, analysis, message",
    [
        ({"type": "Fisher"}, REWEIGHTING, "Fisher cannot reweight"),
        ({"type": "BDT", "options": "CreateMVAPdfs"}, REWEIGHTING, "CreateMVAPdfs is for classification"),
        ({"type": "BDT", "max_factor": 5}, "classification", "is for `analysis: reweighting`"),
    ],
)
def test_what_cannot_reweight_is_refused(entry, analysis, message):
    info, sample = shifted(100)
    with pytest.raises(ConfigError, match=message):
        reweight(entry, replace(info, analysis=analysis), sample)

"""`defaults: auto`."""

import numpy as np
import pytest

from tests.support import fit, gaussians, make_sample, roc_area, round_trip, smooth_function
from tmvalib.base.compiled.threads import use_threads
from tmvalib.training.weight_file.envelope import dumps


def auto(data, options=""):
    return fit("BDT", options, *data, "auto")


def test_it_comes_near_the_best_possible_and_is_calibrated():
    model, test = auto(gaussians(3000)), gaussians(20_000, seed=1)[1]
    assert roc_area(model, test) > 0.926  # of at most 0.933
    probability = (1 + model.predict(test.x)) / 2
    for rows in np.array_split(np.argsort(probability), 5):
        assert test.is_signal[rows].mean() == pytest.approx(probability[rows].mean(), abs=0.04)


def test_a_regression_comes_near_the_noise():
    test = smooth_function(seed=1)[1]
    assert np.std(auto(smooth_function(2000)).predict(test.x) - test.targets[:, 0]) < 0.112  # of 0.1


def test_noise_gets_a_smaller_forest_and_more_regularisation_than_structure():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (1500, 2))
    noise, ring = (
        auto(make_sample(x, truth)).method.chosen for truth in (rng.random(1500) < 0.5, np.hypot(*x.T) < 0.8)
    )
    assert noise["NTrees"] < ring["NTrees"] / 5 and noise["Shrinkage"] < ring["Shrinkage"]
    assert noise["LeafL2"] > ring["LeafL2"]


@pytest.mark.parametrize(
    "data", [gaussians(300), gaussians(300, classes=3), smooth_function(300)], ids=lambda data: data[0].analysis
)
def test_the_file_records_choices_that_give_the_same_forest_on_any_threads(data):
    with use_threads(3):
        model = auto(data)
    with use_threads(1):
        assert dumps(auto(data)) == dumps(model)
    chosen = round_trip(model).method.chosen
    assert {"NTrees", "Shrinkage", "MaxDepth", "LeafL2"} <= chosen.keys()
    again = auto(data, chosen | {"UseEarlyStopping": False})
    np.testing.assert_array_equal(again.predict(data[1].x), model.predict(data[1].x))


def test_given_options_are_kept():
    method = auto(gaussians(400), "MaxDepth=2:Shrinkage=0.02:NTrees=30:MinNodeSize=10%:nCuts=-1").method
    nodes = method.ensemble.forest.nodes
    assert nodes["depth"].max() == 2 and nodes["count"].min() >= 40 and len(method.ensemble.forest) <= 30
    assert not {"MaxDepth", "Shrinkage", "nCuts"} & method.chosen.keys()


def test_other_boost_types_get_todays_defaults():
    info, sample = gaussians(300)
    ours, todays = (
        fit("BDT", "BoostType=AdaBoost:NTrees=20", info, sample, defaults) for defaults in ("auto", "root6")
    )
    np.testing.assert_array_equal(ours.predict(sample.x), todays.predict(sample.x))


@pytest.mark.parametrize("signal, background", [(1, 1), (2, 10), (1, 70), (30, 30)])
def test_tiny_samples_are_learnt(signal, background):
    class_id = np.repeat([0, 1], [signal, background])
    x = (class_id + np.linspace(0, 0.5, len(class_id)))[:, None]
    response = auto(make_sample(x, class_id)).predict(x)
    assert response[0] > 0 > response[-1]

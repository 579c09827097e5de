"""MLP and DL with nothing tuned, the notices for bookings that are not, and the test sample's learning curve."""

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import norm

from tests.methods.hard_samples import hard_sample
from tests.support import fit, gaussians, make_sample, roc_area, round_trip, smooth_function
from tmvalib.errors import OptionError
from tmvalib.training.booking import book
from tmvalib.training.curves import with_test_curve
from tmvalib.training.weight_file.envelope import dumps

both = pytest.mark.parametrize("kind", ["MLP", "DL"])


def curves(diagnostics):
    return diagnostics.get("learningcurves") or diagnostics["annconvergencetest"]


@both
def test_it_stops_early_and_its_file_records_a_booking_that_repeats_it(kind):
    info, sample = gaussians(600, classes=3)
    model = fit(kind, "", info, sample, "auto")
    course, loaded = curves(model.method.diagnostics()), round_trip(model)
    assert course["kept"] < course["x"][-1] < 150
    assert loaded.method.chosen == model.method.chosen != {} and dumps(loaded) == dumps(model)
    repeated = fit(kind, loaded.method.chosen, info, sample, "auto")
    assert not repeated.method.chosen
    np.testing.assert_array_equal(repeated.predict(sample.x), loaded.predict(sample.x))
    assert book("M", kind, defaults="auto").check(info) == []


@both
def test_probabilities_are_calibrated_despite_negative_weights_and_a_long_tail(kind):
    rng, class_id = np.random.default_rng(0), np.arange(16000) % 2
    z = rng.normal(size=(16000, 2)) + np.outer(class_id == 0, [1, 0])
    negative = 0.3 * expit(z[:, 0]) * (class_id == 0)
    weight = np.where(rng.random(16000) < negative, -1, 1) / (1 - 2 * negative)
    response = fit(kind, "", *make_sample(np.exp(z), class_id, weight), "auto").predict(np.exp(z))
    assert np.sqrt(np.mean((response - expit(z[:, 0] - 0.5)) ** 2)) < 0.035


@both
def test_it_sees_past_placeholders(kind):
    model = fit(kind, "", *hard_sample("placeholders", 1), "auto")
    without_that_variable = norm.cdf(np.hypot(1, 0.3) / np.sqrt(2))
    assert roc_area(model, hard_sample("placeholders", 0, True)[1]) > without_that_variable + 0.01


@both
def test_regression_transforms_only_the_variables_with_far_values(kind):
    sample = smooth_function(2000)[1]
    x = np.where([False, True, False] & (sample.x > 0.9), -999, sample.x)
    model = fit(kind, "", *make_sample(x, targets=sample.targets), "auto")
    assert [[column.label for column in step.selection.inputs] for step in model.chain.steps] == [["var1"]]
    assert np.std(model.predict(x) - sample.targets[:, 0]) < 0.14


@pytest.mark.parametrize(
    ("kind", "options", "sizes"),
    [
        ("MLP", "HiddenLayers=5:VarTransform=None:ValidationFraction=0:NCycles=5", (3, 5, 1)),
        ("MLP", "UseRegulator:TrainingMethod=BFGS:NCycles=8:VarTransform=None", (3, 8, 1)),
        ("DL", "Layout=TANH|7,LINEAR:VarTransform=None", (3, 7, 1)),
        ("DNN", "TrainingStrategy=MaxEpochs=2:VarTransform=None", (3, 64, 64, 1)),
    ],
)
def test_booked_options_win(kind, options, sizes):
    model = fit(kind, options, *gaussians(300), "auto")
    assert model.method.network.sizes == sizes and not model.chain.steps
    assert book("M", kind, options, defaults="auto").check(model.info) == []


@pytest.mark.parametrize(
    ("kind", "options", "guard"),
    [
        ("MLP", "HiddenLayers=30:NCycles=25", "ValidationFraction=0.2"),
        ("TMlpANN", "HiddenLayers=30:NCycles=25:ValidationFraction=0", "ValidationFraction=0.2"),
        ("CFMlpANN", "HiddenLayers=30:NCycles=25", "HiddenLayers=3"),
        ("DL", "Layout=TANH|30,LINEAR:ValidationSize=0:TrainingStrategy=MaxEpochs=25", "ValidationSize=0.2"),
    ],
)
def test_a_network_that_will_overtrain_says_so(kind, options, guard, caplog):
    fit(kind, f"{options}:{guard}", *gaussians(200))
    assert "overtrain" not in caplog.text
    fit(kind, options, *gaussians(200))
    assert "will overtrain" in caplog.text


def test_notices_of_todays_options_and_of_idle_ones():
    def notices(options, defaults="guide"):
        return " ".join(book("M", "MLP", options, defaults=defaults).check(gaussians()[0]))

    assert "defaults: root6" in notices("UseRegulator") and "defaults: root6" in notices("NeuronType=ReLU")
    assert notices("UseRegulator", "root6") == notices("UseRegulator:EstimatorType=CE") == ""
    assert "WeightRange has no effect" in notices("WeightRange=0.5", "root6")
    assert notices("WeightRange=0.5:ValidationFraction=0.2", "root6") == ""
    assert "UseRegulator has no effect" in notices("UseRegulator:UpdateLimit=0", "root6")


@pytest.mark.parametrize(
    "options",
    [
        "HiddenLayers=500000",
        "HiddenLayers=" + "2," * 300,
        "TrainingMethod=GA:PopSize=1000000:Steps=10000:Cycles=100",
        "TrainingMethod=GA:PopSize=1000000:HiddenLayers=100,100",
    ],
    ids=["wide", "deep", "long", "large"],
)
def test_absurd_sizes_are_refused(options):
    with pytest.raises(OptionError, match="limit"):
        book("M", "MLP", options).check(gaussians()[0])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MLP", "NCycles=150:TestRate=1:VarTransform=G"),
        ("TMlpANN", "NCycles=10:ValidationFraction=0"),
        ("CFMlpANN", "NCycles=10"),
        ("DL", "Layout=TANH|4,LINEAR:ValidationSize=0:TrainingStrategy=MaxEpochs=5,LearningRate=1e-9"),
    ],
)
def test_the_test_curve_of_the_training_events_is_the_training_curve(kind, options):
    info, sample = gaussians(200)
    trained = book("M", kind, options).train(info, sample)
    otherwise_normalised = sample.with_weight(np.where(sample.is_signal, 5.0, 0.1))
    drawn = curves(with_test_curve(trained, otherwise_normalised).diagnostics)["curves"]
    np.testing.assert_allclose(drawn["test"][::4], drawn["training"][::4], rtol=1e-5)
    assert drawn["test"][-1] == pytest.approx(drawn["training"][-1], rel=1e-5)

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from tests.support import fit, gaussians, make_sample, roc_area, smooth_function
from tmvalib.errors import DataError, OptionError, TrainingError
from tmvalib.methods.mlp.sampling import Sampler
from tmvalib.training.booking import book

QUICK = "NeuronType=tanh:HiddenLayers=6:NCycles=30:"
BFGS = QUICK + "TrainingMethod=BFGS:"


def ring(count=1000, seed=0):
    """No straight line separates these classes."""
    x = np.random.default_rng(seed).normal(size=(count, 2))
    return make_sample(x, (x**2).sum(axis=1) > 1.4)


def curves(model):
    return model.method.diagnostics()["annconvergencetest"]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *(("MLP", f"{QUICK}NeuronType={name}") for name in ("sigmoid", "tanh", "ReLU", "radial")),
        *(("MLP", f"{BFGS}NeuronType=radial:NeuronInputType={name}") for name in ("sum", "sqsum", "abssum")),
        ("MLP", QUICK + "EstimatorType=CE"),
        ("MLP", "HiddenLayers=6,4:NCycles=100:UseRegulator"),
        ("MLP", "HiddenLayers=6,4:NCycles=100:UseRegulator:TrainingMethod=BFGS"),
        ("MLP", QUICK + "BPMode=batch:BatchSize=10:LearningRate=0.3"),
        ("MLP", "NeuronType=radial:HiddenLayers=2:TrainingMethod=GA:PopSize=40:Steps=15:Cycles=1"),
        *(("TMlpANN", f"HiddenLayers=6:LearningMethod={name}") for name in ("Stochastic", "SteepestDescent")),
        *(("TMlpANN", f"HiddenLayers=6:LearningMethod={name}") for name in ("RibierePolak", "FletcherReeves", "BFGS")),
        ("TMlpANN", "HiddenLayers=6:LearningMethod=Batch:NCycles=3000"),
        ("CFMlpANN", "HiddenLayers=6:NCycles=50"),
    ],
)
def test_learns_a_curved_boundary(kind, options):
    assert roc_area(fit(kind, options, *ring()), ring(seed=1)[1]) > 0.95


def test_linear_neurons_give_least_squares_and_logistic_regression():
    info, sample = gaussians()
    sample = sample.with_weight(np.random.default_rng(0).uniform(0.1, 2, len(sample)))
    options = "NeuronType=linear:TrainingMethod=BFGS:HiddenLayers=2:NCycles=100:EstimatorType="
    design, root = np.column_stack([sample.x, np.ones(len(sample))]), np.sqrt(sample.weight)
    squares = design @ np.linalg.lstsq(design * root[:, None], sample.is_signal * root)[0]
    np.testing.assert_allclose(fit("MLP", options + "MSE", info, sample).predict(sample.x), squares, atol=1e-4)
    logistic = LogisticRegression(C=np.inf, tol=1e-9).fit(design[:, :-1], sample.is_signal, sample.weight)
    responses = fit("MLP", options + "CE", info, sample).predict(sample.x)
    np.testing.assert_allclose(responses, logistic.predict_proba(sample.x)[:, 1], atol=1e-4)


def test_multiclass_cross_entropy_gives_the_probabilities_of_softmax_regression():
    info, sample = gaussians(classes=3)
    model = fit("MLP", "HiddenLayers=:TrainingMethod=BFGS:NCycles=100", info, sample, "root6")
    expected = LogisticRegression(C=np.inf, tol=1e-9).fit(sample.x.astype(float), sample.class_id)
    np.testing.assert_allclose(model.predict(sample.x), expected.predict_proba(sample.x), atol=1e-4)


@pytest.mark.parametrize("options", [QUICK, BFGS + "NCycles=100:VarTransform=N"])
def test_regression_of_several_targets_in_any_units(options):
    _, plain = smooth_function(targets=2)
    info, sample = make_sample(plain.x * [1e4, 1e-3, 1] + [0, 0, 100], targets=plain.targets * [1e6, 1e-4])
    residuals = (fit("MLP", options, info, sample).predict(sample.x) - sample.targets) / [1e6, 1e-4]
    assert (np.sqrt(np.mean(residuals**2, axis=0)) < 0.16).all()


@pytest.mark.parametrize("synapse", ["sqsum", "abssum"])
def test_regression_with_other_synapses_restores_the_scale(synapse):
    x = np.random.default_rng(0).normal(0, 30, (300, 2))
    target = 5 + (np.square if synapse == "sqsum" else np.abs)(x) @ [2, 3]
    options = f"HiddenLayers=:TrainingMethod=BFGS:NCycles=200:NeuronInputType={synapse}"
    np.testing.assert_allclose(fit("MLP", options, *make_sample(x, targets=target)).predict(x), target, rtol=0.01)


def test_weight_two_is_the_event_twice():
    info, sample = gaussians(300)
    weight = np.resize([1.0, 2.0], 300)
    twice = sample.take(np.repeat(np.arange(300), weight.astype(int)))
    models = (fit("MLP", BFGS + "NCycles=10", info, events) for events in (sample.with_weight(1e-5 * weight), twice))
    np.testing.assert_allclose(*(model.predict(sample.x) for model in models), atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MLP", QUICK + "NCycles=300:EstimatorType=CE"),
        ("TMlpANN", "ValidationFraction=0:NCycles=50"),
        ("CFMlpANN", "NCycles=50"),
        ("DL", "Layout=LINEAR:ValidationSize=0:TrainingStrategy=LearningRate=0.005,BatchSize=999,MaxEpochs=600"),
    ],
)
def test_negative_and_heavy_weights_count(kind, options):
    # At x = 1 the signal nets 3 - 2 against 4, and at x = 0 it has 30 in one event against 10.
    groups = [(1, 0, 3, 40), (1, 0, -2, 40), (1, 1, 4, 40), (0, 0, 30, 10), (0, 1, 1, 100)]
    x, class_id, weight = np.repeat([group[:3] for group in groups], [group[3] for group in groups], axis=0).T
    model = fit(kind, options, *make_sample(x[:, np.newaxis], class_id, weight))
    np.testing.assert_allclose(model.predict([[0], [1]]), [0.75, 0.2], atol=0.06)


@pytest.mark.parametrize("estimator", ["MSE", "CE"])
def test_negative_weights_cannot_drag_the_fit_to_infinity(estimator):
    info, sample = gaussians(2000)
    signed = sample.with_weight(np.where(np.arange(2000) % 10, 1.0, -1.0))
    model = fit("MLP", f"{BFGS}NCycles=200:EstimatorType={estimator}", info, signed)
    assert roc_area(model, gaussians(seed=1)[1]) > 0.87


@pytest.mark.parametrize(
    ("base", "change"),
    [
        *((QUICK, change) for change in ("RandomSeed=2", "LearningRate=0.01", "DecayRate=0.1", "BPMode=batch")),
        *((BFGS, change) for change in ("Tau=2", "ResetStep=5", "Sampling=0.5")),
        *(
            (BFGS + "Sampling=0.5:TestRate=2:ValidationFraction=0.2:", f"Sampling{change}")
            for change in ("Epoch=0.2", "Importance=0.3", "Testing")
        ),
        (BFGS + "UseRegulator:", "UpdateLimit=1"),
        (QUICK + "BPMode=batch:", "BatchSize=20"),
        ("TrainingMethod=GA:PopSize=10:Steps=3:Cycles=1:", "WeightRange=0.5"),
    ],
)
def test_option_changes_the_fit(base, change):
    info, sample = ring(300)
    before, again, after = (fit("MLP", text, info, sample).predict(sample.x) for text in (base, base, base + change))
    assert (before == again).all() and np.abs(after - before).max() > 1e-3


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("BPMode=batch:BatchSize=100000", "BPMode=batch"),
        ("Sampling=0.3:!SamplingTraining", ""),
        ("UseRegulator:UpdateLimit=0", ""),
        ("DecayRate=1", "NCycles=1"),
    ],
)
def test_options_that_mean_the_same(one, other):
    info, sample = ring(300)
    np.testing.assert_array_equal(*(fit("MLP", QUICK + text, info, sample).predict(sample.x) for text in (one, other)))


def test_sampling_follows_the_chances():
    _, sample = ring(1000)
    sampler = Sampler(sample, 0.3, np.random.default_rng(0))
    assert len(np.unique(sampler.draw().entry)) == 300
    first = sampler.rows
    sampler.scale_chances(0.01)
    assert np.isin(sampler.draw().entry, first).sum() < 10
    sampler.scale_chances(1e6)
    assert sampler.chance.max() == 1


def test_convergence_test_stops_and_keeps_the_best_cycle():
    info, sample = gaussians(300)
    options = BFGS + "HiddenLayers=20:NCycles=1000:TestRate=2:ConvergenceTests=4"
    model = fit("MLP", options, info, sample)
    history = curves(model)
    assert list(history["x"]) == list(range(2, history["kept"] + 9, 2))
    held = sample.hold_out(0.2)[1]
    error = np.mean((model.predict(held.x) - held.is_signal) ** 2) / 2
    assert error == pytest.approx(min(history["curves"]["validation"]), rel=1e-5)
    assert curves(fit("MLP", options + ":ConvergenceImprove=1", info, sample))["x"][-1] == 10
    assert curves(fit("MLP", options + ":ConvergenceImprove=-1:NCycles=60", info, sample))["x"][-1] == 60


def test_convergence_during_sampling_skips_to_the_full_sample():
    options = QUICK + "NCycles=100:TestRate=5:Sampling=0.5:SamplingEpoch=0.8:ConvergenceTests=1:ConvergenceImprove=1"
    assert list(curves(fit("MLP", options, *ring(300)))["x"]) == [5, 10, 85, 90]


def test_weight_range_and_monitoring_report_what_the_network_does():
    info, sample = gaussians(400)
    model = fit("MLP", QUICK + "WeightRange=0.5:EpochMonitoring", info, sample)
    response = model.predict(sample.x)
    best_half = np.sort((response - sample.is_signal) ** 2 / 2)[:200]
    assert curves(model)["curves"]["training"][-1] == pytest.approx(best_half.mean(), rel=1e-4)
    expected = [[part.mean(), part.std()] for part in (response[sample.is_signal], response[~sample.is_signal])]
    np.testing.assert_allclose(curves(model)["responses"][-1], expected, atol=1e-5)


@pytest.mark.parametrize("method", ["TrainingMethod=BFGS:NCycles=150", "NCycles=600:DecayRate=0.002"])
def test_regulator_prevents_overtraining(method):
    options = f"NeuronType=tanh:HiddenLayers=12:EstimatorType=CE:{method}:UseRegulator="
    training, test = gaussians(200, variables=6), gaussians(4000, variables=6, seed=1)[1]
    free, regulated = (roc_area(fit("MLP", options + flag, *training), test) for flag in "FT")
    assert regulated > max(free + 0.02, 0.9)


def test_errors_are_those_of_logistic_regression():
    info, sample = gaussians()
    sample = replace(sample, x=sample.x * np.float32([10, 1, 0.1]) + np.float32(3))
    model = fit("MLP", "HiddenLayers=:TrainingMethod=BFGS:NCycles=50:EstimatorType=CE:CalculateErrors", info, sample)
    p, design = model.predict(sample.x), np.column_stack([sample.x, np.ones(len(sample))])
    covariance = np.linalg.inv(design.T * (p * (1 - p)) @ design)
    spread = np.sqrt(np.einsum("ei,ij,ej->e", design, covariance, design))
    np.testing.assert_allclose(model.error(sample.x), p - expit(np.log(p / (1 - p)) - spread), rtol=0.01)


def test_ranking_does_not_depend_on_units():
    _, sample = gaussians(3000)
    noise = np.random.default_rng(3).normal(1000, 100, 3000)
    info, sample = make_sample(np.column_stack([sample.x[:, :2] * [1e-3, 1e3], noise, noise * 0 + 7]), sample.class_id)
    importance = fit("MLP", BFGS + "UseRegulator", info, sample).method.ranking().importance
    assert min(importance[:2]) > 3 * importance[2] and importance[3] == 0


@pytest.mark.parametrize(
    "options", ["LearningRate=1000", "BPMode=batch:LearningRate=50", "BPMode=batch:LearningRate=3:NCycles=5"]
)
def test_divergence_is_an_error_with_advice(options):
    with pytest.raises(TrainingError, match=r"diverged.*Lower LearningRate"):
        fit("MLP", QUICK + "NeuronType=linear:" + options, *smooth_function(200))


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ("TrainingMethod=BFGS:LearningRate=0.1", "LearningRate has no effect"),
        ("BatchSize=10", "BatchSize has no effect"),
        ("BPMode=batch", "one small step per cycle"),
        ("PopSize=10", "PopSize has no effect"),
        ("TrainingMethod=GA:UseRegulator", "UseRegulator has no effect"),
        ("SamplingEpoch=0.5", "SamplingEpoch has no effect"),
        ("NeuronInputType=sqsum:EstimatorType=CE", "below 0.5"),
    ],
)
def test_notices(options, notice):
    (given,) = book("MLP", "MLP", options).check(ring()[0])
    assert notice in given


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MLP", "HiddenLayers=100000,100000"),
        ("MLP", "HiddenLayers=200,200:UseRegulator"),
        ("MLP", "ConvergenceTests=3:ValidationFraction=0"),
        ("TMlpANN", "ValidationFraction=1"),
        ("CFMlpANN", "HiddenLayers=201"),
        ("CFMlpANN", "HiddenLayers=2,2,2,2,2"),
    ],
)
def test_impossible_bookings_are_refused(kind, options):
    with pytest.raises(OptionError):
        book(kind, kind, options).check(ring()[0])


def test_tmlpann_never_fits_its_validation_part():
    info, sample = gaussians(400)
    model = fit("TMlpANN", "LearningMethod=BFGS:HiddenLayers=10:ValidationFraction=0.25", info, sample)
    history = curves(model)
    kept = list(history["x"]).index(history["kept"])
    for part, errors in zip(sample.hold_out(0.25), history["curves"].values(), strict=True):
        assert np.mean((model.predict(part.x) - part.is_signal) ** 2) / 2 == pytest.approx(errors[kept], rel=1e-4)
    assert history["curves"]["validation"][kept] == min(history["curves"]["validation"]) and kept < 100
    with pytest.raises(DataError, match="too few"):
        fit("TMlpANN", "ValidationFraction=0.01", *gaussians(10))


def test_cfmlpann_cuts_variables_off_at_their_range():
    info, sample = gaussians(200, variables=1)
    model = fit("CFMlpANN", "NCycles=5", info, sample)
    np.testing.assert_array_equal(model.predict([[-1e6], [1e6]]), model.predict([[sample.x.min()], [sample.x.max()]]))
    with pytest.raises(DataError, match="'var0' is constant"):
        fit("CFMlpANN", "NCycles=5", *make_sample(sample.x * 0, sample.class_id))

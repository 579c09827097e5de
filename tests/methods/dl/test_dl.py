import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, Ridge

from tests.support import fit, gaussians, roc_area, round_trip, smooth_function
from tmvalib.blocks.networks.initial import scheme_layers
from tmvalib.blocks.networks.neurons import Activation
from tmvalib.errors import DataError, OptionError, TrainingError
from tmvalib.methods.dl.layout import parse_layout
from tmvalib.training.booking import book

SMALL = "Layout=DENSE|16|TANH,LINEAR:"
STRATEGY = "TrainingStrategy=LearningRate=0.01,MaxEpochs=20,TestRepetitions=1,"
# Full batches and no validation part: the fit ends at the minimum.
EXACT = "Layout=LINEAR:ValidationSize=0:TrainingStrategy=Optimizer=SGD,LearningRate=0.3,Momentum=0.8,BatchSize=9999,"


def curves(model):
    return model.method.diagnostics()["learningcurves"]


def test_layouts_of_both_generations():
    expected = (4, 208, 3, 2), (Activation.SOFTSIGN, Activation.TANH, Activation.LINEAR), {}
    assert parse_layout("DENSE|(N+100)*2|SOFTSIGN,DENSE|3,DENSE|2|LINEAR", 4, 2) == expected
    assert parse_layout("SOFTSIGN|(N+100)*2, ftanh|3, LINEAR", 4, 2) == expected


@pytest.mark.parametrize(
    ("options", "widths"),
    [
        ("Layout=TANH|50,Layout=TANH|50,Layout=TANH|50,LINEAR", (50, 50, 50)),
        ("InputLayout=1|1|3:BatchLayout=1|128|3::Layout=DENSE|64|TANH,DENSE|1|LINEAR:Architecture=CPU", (64,)),
        ("Layout=TANH|128,LINEAR:WeightInitialization=XAVIERUNIFORM:VarTransform=N", (128,)),
    ],
)
def test_spellings_of_roots_tutorials(options, widths):
    phase = (
        "LearningRate=1e-2,Momentum=0.,Repetitions=1,ConvergenceSteps=20,BatchSize=256,TestRepetitions=10,MaxEpochs=1,"
        "WeightDecay=1e-4,Regularization=None,ADAM_eps=1.E-7,DropConfig=0.0+0.5+0.5+0., Multithreading=True"
    )
    model = fit("DL", f"!H:!V:{options}:TrainingStrategy={phase}|{phase}", *gaussians(50))
    assert round_trip(model).method.network.sizes == (3, *widths, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("Layout=CONV|10|3|3|1|1|1|1|RELU,LINEAR", "CONV layer"),
        ("Layout=DENSE|8|RELU,LINEAR,BNORM", "output layer"),
        ("Layout=DENSE|8|RELU,BNORM|1.5,LINEAR", "momentum below 1"),
        ("Layout=DENSE|8|RELU,BNORM,LINEAR:TrainingStrategy=BatchSize=1", "batch of one"),
        ("TrainingStrategy=MaxEpochs=1e9", "at most"),
        ("Layout=RELUU|8,LINEAR", "'RELU'"),
        ("Layout=TANH|8", "output layer"),
        ("Layout=TANH,LINEAR", "no neurons"),
        ("InputLayout=1|8|8", "1|1|3"),
        ("TrainingStrategy=LerningRate=1", "'LearningRate'"),
        ("TrainingStrategy=BatchSize=0", "BatchSize"),
        ("TrainingStrategy=DropConfig=0+1", "DropConfig"),
        ("TrainingStrategy=", "empty"),
        ("ValidationSize=120%", "ValidationSize"),
        ("ErrorStrategy=MUTUALEXCLUSIVE", "multiclass"),
    ],
)
def test_bad_bookings_name_their_fault(options, message):
    with pytest.raises(OptionError) as caught:
        book("DL", "DL", options).check(gaussians()[0])
    assert message in str(caught.value)


def test_idle_settings_give_notices():
    options = "Architecture=GPU:TrainingStrategy=Momentum=0.9,WeightDecay=1e-4,RMSPROP_rho=0.5,Repetitions=1"
    notices = " ".join(book("DL", "DL", options).check(gaussians()[0]))
    for name in "Architecture=GPU", "Momentum", "WeightDecay", "RMSPROP_rho", "Repetitions":
        assert f"{name} has no effect" in notices
    assert book("DL", "DL", "").check(gaussians()[0]) == book("DNN", "DNN", "").check(gaussians()[0]) == []


@pytest.mark.parametrize(
    "optimiser", ["ADAM", "SGD", "ADAGRAD,LearningRate=0.1", "RMSPROP", "ADADELTA,LearningRate=10"]
)
def test_every_optimiser_learns(optimiser):
    model = fit("DL", f"{SMALL}{STRATEGY}Optimizer={optimiser}", *gaussians())
    assert roc_area(model, gaussians(seed=1)[1]) > 0.9


def test_mutual_exclusion_is_softmax_regression():
    info, sample = gaussians(600, classes=3)
    model = fit("DNN", f"ErrorStrategy=MUTUALEXCLUSIVE:{EXACT}MaxEpochs=300", info, sample)
    expected = LogisticRegression(C=np.inf, tol=1e-9).fit(sample.x.astype(float), sample.class_id)
    np.testing.assert_allclose(model.predict(sample.x), expected.predict_proba(sample.x), atol=1e-3)


def test_weight_decay_is_ridge_regression():
    info, sample = smooth_function(300)
    model = fit("DL", f"{EXACT}MaxEpochs=200,Regularization=L2,WeightDecay=0.5", info, sample)
    standard = (sample.x - sample.x.mean(axis=0)) / sample.x.std(axis=0)
    expected = Ridge(alpha=0.5 * 300).fit(standard, sample.targets[:, 0]).predict(standard)
    np.testing.assert_allclose(model.predict(sample.x), expected, atol=1e-4)


def test_regression_of_several_targets():
    info, sample = smooth_function(targets=2)
    residuals = fit("DL", f"{SMALL}{STRATEGY}MaxEpochs=60", info, sample).predict(sample.x) - sample.targets
    assert (np.sqrt(np.mean(residuals**2, axis=0)) < 0.13).all()


@pytest.mark.parametrize(
    "change",
    [
        *("BatchSize=50", "ADAM_beta1=0.5", "ADAM_beta2=0.5", "ADAM_eps=0.1", "DropConfig=0+0.5"),
        *("Regularization=L1,WeightDecay=0.01", ":RandomSeed=3", ":ErrorStrategy=SUMOFSQUARES", ":ValidationSize=100"),
        ":WeightInitialization=GAUSS",
    ],
)
def test_setting_changes_the_fit(change):
    info, sample = gaussians(300)
    texts = [SMALL + STRATEGY + extra for extra in ("", "", change)]
    before, again, after = (fit("DL", text, info, sample).predict(sample.x) for text in texts)
    assert (before == again).all() and np.abs(after - before).max() > 1e-3


@pytest.mark.parametrize(
    "setting",
    ["SGD,Momentum", "ADAGRAD_eps", "RMSPROP,Momentum", "RMSPROP_rho", "RMSPROP_eps", "ADADELTA_rho", "ADADELTA_eps"],
)
def test_each_optimisers_settings_reach_it(setting):
    info, sample = gaussians(100)
    rule, _, other = setting.partition(",")
    base = f"{SMALL}{STRATEGY}Optimizer={rule.split('_')[0]},"
    before, after = (fit("DL", base + extra, info, sample).predict(sample.x) for extra in ("", f"{other or rule}=0.7"))
    assert np.abs(after - before).max() > 1e-5


@pytest.mark.parametrize(
    ("scheme", "deviation"),
    [
        ("XAVIER", 0.88 * 0.02**0.5),
        ("XAVIERUNIFORM", (0.02 / 3) ** 0.5),
        ("GAUSS", 0.1),
        ("UNIFORM", 0.1 / 3**0.5),
        ("IDENTITY", 0.0705),
        ("ZERO", 0),
    ],
)
def test_first_weights(scheme, deviation):
    (layer,) = scheme_layers(scheme, (200, 100), np.random.default_rng(0))
    assert layer[:-1].std() == pytest.approx(deviation, rel=0.02)
    assert layer[-1].any() == (scheme not in ("IDENTITY", "ZERO"))


def test_early_stopping_keeps_the_best_epoch_of_all_phases():
    info, sample = gaussians(200)
    phase = "LearningRate=0.02,TestRepetitions=2,ConvergenceSteps=6"
    layout = "Layout=RELU|64,RELU|64,LINEAR:ValidationSize=50:TrainingStrategy="
    one = curves(fit("DL", layout + phase, info, sample))
    assert one["x"][-1] == one["kept"] + 8
    model = fit("DL", f"{layout}{phase}|LearningRate=1e-4,MaxEpochs=3,TestRepetitions=1", info, sample)
    assert list(curves(model)["x"][-4:]) == [one["x"][-1] + k for k in range(4)]
    held = sample.hold_out(0.25)[1]
    error = -np.log(np.abs(model.predict(held.x) - ~held.is_signal)).mean()
    assert error == pytest.approx(min(curves(model)["curves"]["validation"]), rel=1e-4)


def test_failures_say_what_to_do():
    with pytest.raises(TrainingError, match="Lower LearningRate"):
        fit(
            "DL",
            "Layout=RELU|16,LINEAR:TrainingStrategy=Optimizer=SGD,LearningRate=100,MaxEpochs=9",
            *smooth_function(),
        )
    with pytest.raises(DataError, match="ValidationSize=500"):
        fit("DL", "ValidationSize=500", *gaussians(100))


def test_a_constant_network_gives_a_warning(caplog):
    fit("DL", f"{SMALL}WeightInitialization=ZERO:{STRATEGY}", *gaussians(100))
    assert "every event the same response" in caplog.text

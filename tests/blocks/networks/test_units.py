"""Variables whose scale is awkward."""

import numpy as np
import pytest

from tests.support import fit, make_sample, roc_area
from tmvalib.blocks.networks.units import squeezed_bulks, standardising

TRAININGS = [
    ("MLP", "NCycles=40"),
    ("MLP", "NCycles=40:NeuronType=tanh:VarTransform=N:TrainingMethod=BFGS"),
    ("TMlpANN", "NCycles=40"),
    ("CFMlpANN", "NCycles=100"),
    ("DL", "Layout=TANH|16,LINEAR:TrainingStrategy=LearningRate=0.01,MaxEpochs=20"),
]


def with_defaults(variable, share, seed=0):
    """Only variable 0 separates the classes."""
    rng = np.random.default_rng(seed)
    class_id, x = np.arange(1000) % 2, rng.normal(size=(1000, 3))
    x[:, 0] -= 2 * class_id
    x[rng.random(1000) < share, variable] = -999
    return make_sample(x, class_id)


@pytest.mark.parametrize(("kind", "options"), TRAININGS)
@pytest.mark.parametrize(("variable", "share"), [(0, 0.1), (1, 0.6)])
def test_a_default_value_hides_neither_its_variable_nor_the_others(kind, options, variable, share):
    model = fit(kind, options, *with_defaults(variable, share))
    assert roc_area(model, with_defaults(variable, share, seed=1)[1]) > 0.87


def test_a_default_value_does_not_raise_a_variables_rank():
    importance = fit("MLP", "NCycles=100", *with_defaults(1, 0.3)).method.ranking().importance
    assert importance.argmax() == 0


@pytest.mark.parametrize("options", ["NeuronType=ReLU:NCycles=2", "TrainingMethod=GA:PopSize=10:Steps=2:Cycles=1"])
def test_a_network_that_cannot_cope_names_the_variable(options, caplog):
    fit("MLP", options, *with_defaults(1, 0.1))
    assert "usual values of 'var1' apart" in caplog.text and "var0" not in caplog.text


def test_ordinary_variables_have_no_squeezed_bulk():
    rng = np.random.default_rng(0)
    smooth = rng.normal(1e4, 1, 5000), rng.exponential(size=5000), rng.lognormal(size=5000)
    peaked = np.where(rng.random(5000) < 0.7, 0.01, 1) * rng.normal(size=5000)
    x = np.column_stack([*smooth, peaked, rng.random(5000) < 0.01, rng.poisson(2, 5000), np.ones(5000)])
    assert squeezed_bulks(x, standardising(x, np.ones(5000))) == {}


@pytest.mark.parametrize(("value", "step"), [(1000, 6.1e-5), (0, 1e-42)])
def test_a_variable_that_varies_in_its_last_bit_does_no_harm(value, step):
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=600), value + step * (rng.random(600) < 0.3)])
    info, sample = make_sample(x, targets=2 * x[:, 0])
    assert np.abs(fit("MLP", "NCycles=100", info, sample).predict(sample.x) - sample.targets[:, 0]).mean() < 0.1

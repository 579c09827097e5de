"""BNORM layers against plain numpy: the gradient, the folded network, and TMVA's files."""

import re

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

from tests.support import fit, gaussians, roc_area
from tmvalib.blocks.networks.batch_norm import BatchNorm, Normaliser
from tmvalib.blocks.networks.gradient_descent import Batches
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Scaling
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.optimiser import Optimiser, Rule
from tmvalib.errors import WeightFileError
from tmvalib.training.weight_file.envelope import dumps, loads

STRATEGY = ":TrainingStrategy=LearningRate=0.01,MaxEpochs=10,TestRepetitions=1"


def test_a_step_follows_the_gradient_through_the_batchs_moments_and_is_folded():
    rng, epsilon, rate = np.random.default_rng(0), 1e-2, 0.1
    layers = tuple(rng.normal(size=shape) / 2 for shape in ((4, 9), (10, 16), (17, 1)))
    network = Network(layers, (Activation.TANH, Activation.TANH, Activation.LINEAR), Scaling.none(3))
    x, truth = (rng.normal(1, 2, (150, width)).astype(np.float32) for width in (3, 1))
    weight = rng.uniform(0.5, 1.5, 150)

    def outputs(parameters, moments):
        values = x.astype(float)
        for index, layer in enumerate(network.with_parameters(parameters).layers):
            mean, variance = moments.setdefault(index, (values.mean(axis=0), values.var(axis=0)))
            values = (values - mean) / np.sqrt(variance + epsilon) @ layer[:-1] + layer[-1]
            values = np.tanh(values) if index < 2 else values
        return values

    normaliser = Normaliser(network.sizes, dict.fromkeys(range(3), BatchNorm(epsilon=epsilon)))
    batches = Batches(Objective(network, Loss.SQUARES, x, truth, weight), rng, 150, (), np.float32, normaliser)
    folded = batches.cycle(normaliser.folded(network.parameters), Optimiser(int(Rule.SGD), rate))
    gradient = approx_fprime(network.parameters, lambda p: weight @ (outputs(p, {}) - truth)[:, 0] ** 2 / 300)
    outputs(network.parameters, moments := {})
    expected = outputs(network.parameters - rate * gradient, moments)
    np.testing.assert_allclose(network.with_parameters(folded).respond(x), expected, atol=1e-3)


@pytest.mark.parametrize("strategy", ["", ",DropConfig=0+0.2|LearningRate=1e-3,MaxEpochs=2,BatchSize=5000"])
def test_it_trains_to_a_file_of_dense_layers(strategy):
    layouts = (f"Layout=RELU|16{norm},RELU|16{norm},LINEAR" for norm in ("", ",BNORM", ",bnorm|0.5|0.1"))
    models, test = [fit("DL", text + STRATEGY + strategy, *gaussians(2000)) for text in layouts], gaussians(seed=1)[1]
    assert all(roc_area(model, test) > 0.91 and "BatchNormLayer" not in dumps(model) for model in models)
    assert len({model.predict(test.x).tobytes() for model in models}) == 3


def with_norm(text, place, numbers):
    """The file with a layer in TMVA's form before dense layer `place`, or after the last."""
    matrices = "".join(
        f'<{tag} Rows="1" Columns="{len(row)}">{" ".join(map(str, row))}</{tag}>'
        for tag, row in zip(("Training-mu", "Training-variance", "Gamma", "Beta"), numbers, strict=True)
    )
    at = [*(match.start() for match in re.finditer("<DenseLayer", text)), text.rindex("</Weights>")][place]
    layer = f'<BatchNormLayer Momentum="-1.0e+00" Epsilon="1.0e-01">{matrices}</BatchNormLayer>'
    return (text[:at] + layer + text[at:]).replace('NetDepth="2"', 'NetDepth="3"')


@pytest.mark.parametrize("place", range(3))
def test_tmvas_files_are_read_wherever_the_layer_stands(place):
    info, sample = gaussians(100)
    model = fit("DL", "Layout=TANH|5,LINEAR" + STRATEGY, info, sample)
    network, values = model.method.network, sample.x.astype(float)
    mean, variance, gamma, beta = numbers = np.random.default_rng(0).uniform(0.5, 2, (4, network.sizes[place]))
    steps = [
        lambda v: np.tanh(v @ network.layers[0][:-1] + network.layers[0][-1]),
        lambda v: v @ network.layers[1][:-1] + network.layers[1][-1],
    ]
    steps.insert(place, lambda v: gamma * (v - mean) / np.sqrt(variance + 0.1) + beta)
    for step in steps:
        values = step(values)
    loaded = loads(with_norm(dumps(model), place, numbers))
    np.testing.assert_allclose(loaded.predict(sample.x), expit(values[:, 0]), atol=1e-6)
    with pytest.raises(WeightFileError, match="variance"):
        loads(with_norm(dumps(model), place, -numbers))

"""The kernels and minimisers against plain numpy and numerical derivatives."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit, log_softmax

from tmvalib.base.compiled.threads import use_threads
from tmvalib.blocks.networks import evidence, line_search
from tmvalib.blocks.networks.gradient_descent import Batches, Sequential
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Scaling, Synapse
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.optimiser import Optimiser, Rule
from tmvalib.blocks.networks.widths import hidden_widths
from tmvalib.errors import OptionError

FUNCTIONS = {
    Activation.LINEAR: lambda z: z,
    Activation.RELU: lambda z: np.maximum(z, 0),
    Activation.SIGMOID: expit,
    Activation.TANH: np.tanh,
    Activation.SYMMRELU: np.abs,
    Activation.SOFTSIGN: lambda z: z / (1 + np.abs(z)),
    Activation.GAUSS: lambda z: np.exp(-(z**2)),
    Activation.RADIAL: lambda z: np.exp(-(z**2) / 2),
}
TERMS = {Synapse.SUM: lambda term: term, Synapse.SQSUM: np.square, Synapse.ABSSUM: np.abs}


def problem(sizes=(3, 9, 4, 3), activation=Activation.TANH, synapse=Synapse.SUM, loss=Loss.SQUARES, events=70):
    rng = np.random.default_rng(len(sizes) + events)
    layers = tuple(rng.normal(size=(a + 1, b)) / np.sqrt(a + 1) for a, b in pairwise(sizes))
    scaling = Scaling.unclipped(rng.normal(size=sizes[0]), rng.uniform(1, 2, sizes[0]))
    network = Network(layers, (*[activation] * (len(layers) - 1), Activation.LINEAR), scaling, synapse)
    truth = np.eye(sizes[-1], dtype=np.float32)[rng.integers(sizes[-1], size=events)]
    x = rng.normal(size=(events, sizes[0])).astype(np.float32)
    return Objective(network, loss, x, truth, rng.uniform(0.5, 1.5, events))


def plain_outputs(network, x):
    values = (x - network.scaling.centre) / network.scaling.spread
    for layer, activation in zip(network.layers, network.activations, strict=True):
        terms = np.column_stack([values, np.ones(len(x))])[:, :, np.newaxis] * layer
        values = FUNCTIONS[activation](TERMS[network.synapse](terms).sum(axis=1))
    return values


def numerical_gradient(function, point):
    return (approx_fprime(point, function, 1e-6) + approx_fprime(point, function, -1e-6)) / 2


@pytest.mark.parametrize("synapse", Synapse)
@pytest.mark.parametrize("activation", Activation)
def test_outputs_and_gradient(activation, synapse):
    objective = problem(activation=activation, synapse=synapse)
    network = objective.network
    np.testing.assert_allclose(network.respond(objective.x), plain_outputs(network, objective.x), atol=1e-12)
    expected = numerical_gradient(objective.error, network.parameters)
    np.testing.assert_allclose(objective.gradient(network.parameters), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("sizes", [(1, 1), (7, 8, 1), (8, 16, 8), (15, 17, 33, 2), (3, 64, 64, 1), (2, 0, 1)])
def test_any_width_and_any_place_in_a_block(sizes):
    objective = problem(sizes, Activation.SIGMOID, events=131)
    together = objective.network.respond(objective.x)
    np.testing.assert_allclose(together, plain_outputs(objective.network, objective.x), atol=1e-12)
    np.testing.assert_array_equal(objective.network.respond(objective.x[66:67]), together[66:67])
    parameters = objective.network.parameters
    direction = np.random.default_rng(0).normal(size=len(parameters))
    slope = numerical_gradient(lambda step: objective.error(parameters + step * direction), np.zeros(1))
    assert objective.gradient(parameters) @ direction == pytest.approx(slope[0], rel=1e-6)


@pytest.mark.parametrize("loss", Loss)
def test_errors_and_their_gradients_with_negative_weights(loss):
    objective = problem(loss=loss)
    parameters = objective.network.parameters
    z, truth = objective.outputs(parameters), objective.truth
    expected = {
        Loss.SQUARES: (z - truth) ** 2 / 2,
        Loss.CROSS_ENTROPY: -np.log(np.where(truth, expit(z), expit(-z))),
        Loss.SOFTMAX: -truth * log_softmax(z, axis=1),
    }[loss].sum(axis=1)
    assert objective.error(parameters) == pytest.approx(np.average(expected, weights=objective.weight))
    signed = replace(objective, weight=objective.weight * np.resize([1, 1, -1], len(objective)))
    far = 4 * parameters  # where some errors have reached their limit
    assert (
        loss.per_event(signed.outputs(far), truth, signed.weight)
        < loss.per_event(signed.outputs(far), truth, objective.weight)
    ).any()
    np.testing.assert_allclose(signed.gradient(far), numerical_gradient(signed.error, far), rtol=1e-5, atol=1e-6)


def test_gradient_does_not_depend_on_threads():
    objective = problem(events=70_000)
    gradients = []
    for threads in 1, 3:
        with use_threads(threads):
            gradients.append(objective.gradient(objective.network.parameters))
    np.testing.assert_array_equal(*gradients)


@pytest.mark.parametrize("synapse", Synapse)
@pytest.mark.parametrize("loss", Loss)
def test_sequential_learning_steps_down_each_events_gradient(loss, synapse):
    objective = problem((3, 9, 64, 17, 3), Activation.SIGMOID, synapse, loss, events=20)
    expected = objective.network.parameters
    for event in np.random.default_rng(5).permutation(20):
        expected = expected - 0.01 * objective.weight[event] * objective.take([event]).gradient(expected)
    learned = Sequential(objective, np.random.default_rng(5)).cycle(objective.network.parameters, 0.01)
    np.testing.assert_allclose(learned, expected, atol=1e-12)


def test_a_far_outlier_is_fitted_but_not_overshot():
    objective = replace(problem((1, 1), events=1), x=np.float32([[50]]))
    learned = Sequential(objective, np.random.default_rng(0)).cycle(objective.network.parameters, 0.02)
    assert objective.error(learned) < 1e-20


def plain_step(rule, gradient, state, step):
    first, second = state
    second = second + gradient**2 if rule is Rule.ADAGRAD else 0.9 * second + 0.1 * gradient**2
    if rule is Rule.ADAM:
        first = 0.5 * first + 0.5 * gradient
        return first / (1 - 0.5**step) * np.sqrt(1 - 0.9**step) / (np.sqrt(second) + 1e-6), (first, second)
    if rule is Rule.ADADELTA:
        change = gradient * np.sqrt((first + 1e-6) / (second + 1e-6))
        return change, (0.9 * first + 0.1 * change**2, second)
    first = 0.5 * first + gradient / (1 if rule is Rule.SGD else np.sqrt(second + 1e-6))
    return first, (first, second)


@pytest.mark.parametrize("rule", Rule)
def test_optimisers_follow_their_formulas(rule):
    objective = replace(problem((3, 20, 5, 1)), weight=np.ones(70))
    is_link = np.concatenate([np.arange(layer.size) < layer[:-1].size for layer in objective.network.layers])
    batches = Batches(objective, np.random.default_rng(0), 1000, dtype=np.float32)
    learned = expected = objective.network.parameters
    state = 0, 0
    for step in 1, 2, 3:
        gradient = objective.gradient(expected) + is_link * (0.001 * np.sign(expected) + 2 * 0.01 * expected)
        change, state = plain_step(rule, gradient, state, step)
        expected = expected - 0.01 * change
        learned = batches.cycle(learned, Optimiser(int(rule), 0.01, 0.5, 0.9, 1e-6, 0.001, 0.01))
    np.testing.assert_allclose(learned, expected, atol=2e-5)


def test_dropout_removes_its_share_and_keeps_the_mean():
    network = Network((np.r_[np.ones(40), 0][:, np.newaxis],), (Activation.LINEAR,), Scaling.none(40))
    objective = Objective(network, Loss.SQUARES, np.ones((4000, 40)), np.zeros((4000, 1)), np.ones(4000))
    batches = Batches(objective, np.random.default_rng(0), 100, [0.25], np.float32)
    batches.cycle(network.parameters, Optimiser(int(Rule.SGD), 0.0))
    kept = batches.outputs * 0.75
    assert kept.mean() == pytest.approx(30, abs=0.5)
    assert kept.var() == pytest.approx(40 * 0.25 * 0.75, rel=0.2)


class Quadratic:
    curvatures = np.geomspace(1, 100, 6)

    def error(self, point):
        return self.curvatures @ point**2 / 2

    def gradient(self, point):
        return self.curvatures * point


@pytest.mark.parametrize("name", ["SteepestDescent", "FletcherReeves", "RibierePolak", "BFGS"])
def test_only_conjugate_directions_solve_a_quadratic_in_as_many_steps_as_dimensions(name):
    search, point = getattr(line_search, name)(Quadratic()), np.ones(6)
    for _ in range(6):
        point = search.cycle(point)
    assert Quadratic().error(point) < Quadratic().error(np.ones(6)) / 10
    assert (Quadratic().error(point) < 1e-10) == (name != "SteepestDescent")


def test_line_search_backs_away_from_nan_and_knows_a_minimum():
    step, error = line_search.search_line(lambda t: (t - 0.01) ** 2 if t < 0.2 else np.nan, 1e-4, 1.0, 3.0)
    assert (step, error) == pytest.approx((0.01, 0))
    assert line_search.search_line(lambda t: t**2, 0.0, 1.0, 1.0001) == (0, 0)


@pytest.mark.parametrize("loss", Loss)
def test_curvature_is_the_hessian_of_a_network_without_hidden_layers(loss):
    objective = problem((3, 3), loss=loss, events=300)
    parameters = objective.network.parameters
    expected = numerical_gradient(objective.gradient, parameters)
    np.testing.assert_allclose(evidence.curvature(objective, parameters), expected, atol=1e-7)


@pytest.mark.parametrize("synapse", Synapse)
def test_jacobian(synapse):
    objective = problem((3, 9, 1), synapse=synapse, events=5)
    network = objective.network
    expected = numerical_gradient(lambda parameters: objective.outputs(parameters)[:, 0], network.parameters)
    np.testing.assert_allclose(network.engine.jacobian(network.parameters, objective.x, 1), expected, atol=1e-7)


def test_hidden_layer_expressions():
    assert hidden_widths("N-1, n+10,3,2*N,(N+1)/2", 4) == ((3, 14, 3, 8, 2), [])
    widths, notices = hidden_widths("N,N-1", 1)
    assert widths == (1, 1) and "N-1" in notices[0]


@pytest.mark.parametrize("text", ["0", "M+1", "N+", "1/0", "1e999", "__import__('os')", "-" * 5000 + "x"])
def test_bad_widths_are_refused(text):
    with pytest.raises(OptionError):
        hidden_widths(text, 4)

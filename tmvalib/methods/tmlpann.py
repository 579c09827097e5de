"""The network of ROOT's TMultiLayerPerceptron."""

from collections.abc import Callable
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.networks import line_search
from tmvalib.blocks.networks.gradient_descent import Sequential
from tmvalib.blocks.networks.initial import responsive_layers
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network, parameter_count
from tmvalib.blocks.networks.neurons import Activation, Scaling, Synapse
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.units import standardising
from tmvalib.data.sample import Sample
from tmvalib.errors import OptionError, WeightFileError, quoted
from tmvalib.methods.contract import Cost
from tmvalib.methods.neural import HIDDEN_LAYERS, NetworkMethod, cycles_option
from tmvalib.options import Option, OptionTable

_LINE_SEARCHES = {
    "SteepestDescent": line_search.SteepestDescent,
    "RibierePolak": line_search.RibierePolak,
    "FletcherReeves": line_search.FletcherReeves,
    "BFGS": line_search.BFGS,
}
_FIRST_STOCHASTIC_RATE = 0.1


def _six_digits(values: Array) -> Array:
    """All that TMVA's Reader keeps of a number in this method's file."""
    return np.array([float(f"{value:.6g}") for value in values])


def _as_in_root(scaling: Scaling) -> Scaling:
    """ROOT takes a variable with a tiny spread for a constant, and only shifts it."""
    return scaling._replace(spread=np.where(scaling.spread < 1e-15, 1.0, scaling.spread))


def _activations(sizes: tuple[int, ...]) -> tuple[Activation, ...]:
    return *[Activation.SIGMOID] * (len(sizes) - 2), Activation.LINEAR


class TMlpANN(NetworkMethod):
    """A network of sigmoid neurons with a linear output, fitted to 1 for signal and 0 for background.

    It standardises its variables itself. Part of the training sample is set aside, and the weights that do best on it
    are kept, so too many cycles cost only time. LearningMethod=BFGS needs the fewest cycles; lower ValidationFraction
    if events are scarce. MLP has more options and also does regression.
    """

    type_name = "TMlpANN"
    own_options = OptionTable(
        cycles_option(200),
        HIDDEN_LAYERS,
        Option(
            "ValidationFraction",
            float,
            0.5,
            "The share of the training events that is set aside to choose the best cycle. With 0, the last is kept.",
            minimum=0,
            maximum=1,
        ),
        Option(
            "LearningMethod",
            str,
            "Stochastic",
            "A step per event (Stochastic) or per cycle (Batch), or a line search along the gradient "
            "(SteepestDescent), a conjugate direction (RibierePolak, FletcherReeves) or the quasi-Newton one (BFGS).",
            choices=("Stochastic", "Batch", *_LINE_SEARCHES),
        ),
    )

    def check(self) -> list[str]:
        if self.options["ValidationFraction"] == 1:
            raise OptionError("ValidationFraction=1 leaves no events to train on. Lower it.")
        return super().check()

    def cost(self, events: int) -> Cost:
        return self._cost(events, 3 * self.options["NCycles"])

    def fit(self, sample: Sample) -> None:
        sizes, rng = self._sizes(), np.random.default_rng(1)
        scaling = Scaling.unclipped(*map(_six_digits, standardising(sample.x, sample.weight)[:2]))
        start = Network(responsive_layers(sizes, _activations(sizes), Synapse.SUM, rng), _activations(sizes), scaling)
        held_share = self.options["ValidationFraction"]
        if not held_share:
            self._warn_of_overtraining(sample, self.options["NCycles"], "Raise ValidationFraction above 0.")
        training, validation = self._objectives(start, Loss.SQUARES, sample, held_share)
        trained = self._run_cycles(self._learner(training, rng), training, validation, tests=200)
        self._review(trained, sample)
        trained = trained.rescaled(_as_in_root(scaling))
        self.network = trained.with_parameters(_six_digits(trained.parameters))

    def _learner(self, training: Objective, rng: np.random.Generator) -> Callable[[Array, float], Array]:
        method = self.options["LearningMethod"]
        if method == "Stochastic":
            sequential = Sequential(training, rng)
            return lambda parameters, left: sequential.cycle(parameters, _FIRST_STOCHASTIC_RATE * left)
        if method == "Batch":
            # The error's curvature grows with the inputs of the output neuron; this rate stays stable.
            rate = 2 / (2 + training.network.sizes[-2])
            return lambda parameters, left: parameters - rate * training.gradient(parameters)
        search = _LINE_SEARCHES[method](training)
        return lambda parameters, left: search.cycle(parameters)

    def write_weights(self) -> Element:
        network = self.network
        # The Reader compiles these names on a stand-in tree but never evaluates them. That tree always has `type`.
        names = [label if label.isidentifier() and label.isascii() else "type" for label in self.info.labels]
        layout = [",".join("@" + name for name in names), *map(str, network.sizes[1:-1]), "type"]
        weights = xml.element("Weights")
        xml.add(weights, "Architecture", BuildOptions=":".join(layout))
        sections: dict[str, list[Array]] = {
            "input": [np.column_stack([network.scaling.spread, network.scaling.centre])],
            "output": [np.array([1.0, 0.0])],
            "neurons": [np.zeros(len(names)), *(layer[-1] for layer in network.layers)],
            "synapses": [layer[:-1].T for layer in network.layers],
        }
        for tag, parts in sections.items():
            xml.add(weights, tag, xml.join_numbers(np.concatenate(parts, axis=None)))
        return weights

    def _read_sizes(self, weights: Element) -> tuple[int, ...]:
        layout = xml.attribute(xml.child(weights, "Architecture"), "BuildOptions", str)
        hidden = [part for part in layout.replace("::", "_").split(":")[1:-1] if part.strip()]
        if not all(part.strip().isdecimal() for part in hidden):
            raise WeightFileError(f"cannot read the layers in BuildOptions={quoted(layout)}.")
        return len(self.info.variables), *map(int, hidden), 1

    def read_weights(self, weights: Element) -> None:
        sizes = self._read_sizes(weights)
        spread, centre = xml.matrix(xml.child(weights, "input"), sizes[0], 2).T
        output_spread, output_centre = xml.numbers(xml.child(weights, "output"), 2)
        biases = xml.numbers(xml.child(weights, "neurons"), sum(sizes))[sizes[0] :]
        links = xml.numbers(xml.child(weights, "synapses"), parameter_count(sizes) - len(biases))
        layers = []
        for inputs, width in pairwise(sizes):
            layers.append(np.vstack([links[: inputs * width].reshape(width, inputs).T, biases[:width]]))
            links, biases = links[inputs * width :], biases[width:]
        layers[-1] *= output_spread
        layers[-1][-1] += output_centre
        xml.finite(layers[-1], "the output layer")
        self.network = Network(tuple(layers), _activations(sizes), _as_in_root(Scaling.unclipped(centre, spread)))

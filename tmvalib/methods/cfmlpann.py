"""The Clermont-Ferrand network."""

from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.networks.gradient_descent import Sequential
from tmvalib.blocks.networks.initial import responsive_layers
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Scaling, Synapse
from tmvalib.blocks.networks.units import standardising
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError, OptionError, WeightFileError
from tmvalib.methods.neural import HIDDEN_LAYERS, NetworkMethod, cycles_option
from tmvalib.options import OptionTable

_FIRST_RATE = 0.01
_MOST_HIDDEN_LAYERS, _MOST_NEURONS = 4, 200  # TMVA's Reader has arrays of fixed size


def _range_scaling(low: Array, high: Array) -> Scaling:
    return Scaling((high + low) / 2, (high - low) / 2, low, high)


class CFMlpANN(NetworkMethod):
    """A network of tanh neurons with an output for signal and one for background, each fitted to +1 and -1.

    It learns from events drawn at random, at a rate that falls to 0 over the cycles. Variables are cut off at the
    range that they had in training. The response is the signal's output, mapped to [0, 1]. Nothing guards against
    overtraining but the size of the layers. MLP has more options and also does regression.
    """

    type_name = "CFMlpANN"
    own_options = OptionTable(cycles_option(3000), HIDDEN_LAYERS)

    def _sizes(self) -> tuple[int, ...]:
        return *super()._sizes()[:-1], 2

    def check(self) -> list[str]:
        sizes = self._sizes()
        if len(sizes) - 2 > _MOST_HIDDEN_LAYERS or max(sizes) > _MOST_NEURONS:
            raise OptionError(
                f"CFMlpANN allows {_MOST_HIDDEN_LAYERS} hidden layers, and {_MOST_NEURONS} variables or neurons "
                "in a layer. Shrink HiddenLayers, or book MLP."
            )
        return super().check()

    def _truth(self, sample: Sample) -> Array:
        return np.where(sample.is_signal[:, np.newaxis], [1, -1], [-1, 1])

    def fit(self, sample: Sample) -> None:
        low, high = sample.x.min(axis=0).astype(np.float64), sample.x.max(axis=0).astype(np.float64)
        for index in np.flatnonzero(low == high):
            raise DataError(f"variable {self.info.labels[index]!r} is constant, so it has no range. Remove it.")
        sizes, rng = self._sizes(), np.random.default_rng(1)
        activations = (Activation.TANH,) * (len(sizes) - 1)
        layers = responsive_layers(sizes, activations, Synapse.SUM, rng)
        start = Network(layers, activations, standardising(sample.x, sample.weight))
        self._warn_of_overtraining(sample, self.options["NCycles"], "Shrink HiddenLayers, or book MLP.")
        training, _ = self._objectives(start, Loss.SQUARES, sample)
        sequential = Sequential(training, rng, with_replacement=True)
        trained = self._run_cycles(lambda now, left: sequential.cycle(now, _FIRST_RATE * left), training, None, 12)
        self._review(trained, sample)
        self._hold(trained.rescaled(_range_scaling(low, high)))

    def _hold(self, both_outputs: Network) -> None:
        self._both_outputs = both_outputs
        # (1 + tanh z) / 2 is the sigmoid of 2z.
        *hidden, last = both_outputs.layers
        activations = *both_outputs.activations[:-1], Activation.LINEAR
        self.network = replace(
            both_outputs, layers=(*hidden, 2 * last[:, :1]), activations=activations, output="sigmoid"
        )

    def describe(self) -> str:
        return self._both_outputs.describe()

    def write_weights(self) -> Element:
        network = self._both_outputs
        sizes = network.sizes
        weights = xml.element("Weights", NVars=sizes[0], NClasses=2, NLayers=len(sizes))
        xml.add(weights, "VarMinMax", xml.join_numbers(np.column_stack([network.scaling.low, network.scaling.high])))
        xml.add(weights, "NNeurons", " ".join(map(str, sizes)))
        for index, layer in enumerate(network.layers, 1):
            node = xml.add(weights, f"Layer{index}", NNeurons=sizes[index])
            # The file's neurons compute tanh(z / (2 * temperature)), and have their bias first.
            for neuron, values in enumerate(2 * np.roll(layer, 1, axis=0).T):
                xml.add(node, f"Neuron{neuron}", xml.join_numbers(values))
        xml.add(weights, "LayerTemp", xml.join_numbers(np.ones(len(sizes))))
        return weights

    def read_weights(self, weights: Element) -> None:
        sizes = [int(size) for size in xml.numbers(xml.child(weights, "NNeurons"))]
        xml.expect("layers in <NNeurons>", len(sizes), xml.attribute(weights, "NLayers", int))
        if len(sizes) < 2 or min(sizes) < 1:
            raise WeightFileError("the file is inconsistent: <NNeurons> needs two or more layers, none of them empty.")
        xml.expect("input neurons", sizes[0], len(self.info.variables))
        low, high = xml.matrix(xml.child(weights, "VarMinMax"), sizes[0], 2).T
        temperatures = xml.numbers(xml.child(weights, "LayerTemp"), len(sizes))
        if (low >= high).any() or not temperatures[1:].all():
            raise WeightFileError("the file is inconsistent: a range in <VarMinMax> is empty, or a temperature is 0.")
        layers = []
        for index, (inputs, width) in enumerate(pairwise(sizes), 1):
            neurons = xml.child(weights, f"Layer{index}")
            xml.expect(f"neurons in <{neurons.tag}>", len(neurons), width)
            rows = np.array([xml.numbers(neuron, inputs + 1) for neuron in neurons])
            with np.errstate(over="ignore"):
                layers.append(xml.finite(np.roll(rows.T, -1, axis=0) / (2 * temperatures[index]), f"<{neurons.tag}>"))
        self._hold(Network(tuple(layers), (Activation.TANH,) * len(layers), _range_scaling(low, high)))

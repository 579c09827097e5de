"""The layers in the weight files of DL and of its forerunner DNN, which differ only in their names."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.networks.batch_norm import absorbing
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Output, Scaling
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.neural import single_precision

OUTPUT_LETTERS: dict[Output, str] = {"identity": "I", "sigmoid": "S", "softmax": "M"}

_BATCH_NORM = "BatchNormLayer"
_FAST_TANH = 7
_ACTIVATIONS = {int(kind): kind for kind in Activation} | {_FAST_TANH: Activation.TANH}


class Spelling(NamedTuple):
    depth: str
    layer: str
    rows: str
    columns: str


DL_SPELLING = Spelling("NetDepth", "DenseLayer", "Rows", "Columns")
DNN_SPELLING = Spelling("Depth", "Layer", "rows", "cols")


def write_layers(weights: Element, network: Network, spelling: Spelling) -> None:
    for layer, activation in zip(network.layers, network.activations, strict=True):
        width = {"Width": layer.shape[1]} if spelling is DL_SPELLING else {}
        node = xml.add(weights, spelling.layer, **width, ActivationFunction=int(activation))
        for tag, matrix in ("Weights", layer[:-1].T), ("Biases", layer[-1:].T):
            shape = {spelling.rows: matrix.shape[0], spelling.columns: matrix.shape[1]}
            xml.add(node, tag, xml.join_numbers(matrix.astype(np.float32)), **shape)


def _read_dense(node: Element, inputs: int, spelling: Spelling) -> tuple[Array, Activation]:
    links = xml.child(node, "Weights")
    width = xml.attribute(links, spelling.rows, int)
    xml.expect("inputs of a layer", xml.attribute(links, spelling.columns, int), inputs)
    biases = xml.numbers(xml.child(node, "Biases"), width)
    code = xml.attribute(node, "ActivationFunction", int)
    if code not in _ACTIVATIONS:
        raise WeightFileError(f"a layer has the unknown ActivationFunction {code}.")
    return single_precision(np.vstack([xml.matrix(links, width, inputs).T, biases])), _ACTIVATIONS[code]


def _read_batch_norm(node: Element, inputs: int) -> tuple[Array, Array]:
    """The scale and the shift that it comes to."""
    tags = "Training-mu", "Training-variance", "Gamma", "Beta"
    mean, variance, gamma, beta = (single_precision(xml.numbers(xml.child(node, tag), inputs)) for tag in tags)
    variance += xml.attribute(node, "Epsilon", float)
    if not (variance > 0).all():
        raise WeightFileError(f"the file is inconsistent: a <{_BATCH_NORM}> has a variance that is not positive.")
    scale = gamma / np.sqrt(variance)
    return scale, beta - mean * scale


def _after(normalisations: list[tuple[Array, Array]], layer: Array) -> Array:
    for scale, shift in reversed(normalisations):
        layer = absorbing(layer, scale, shift)
        single_precision(layer)  # refuses what the file could not hold again
    return layer


def read_network(weights: Element, variables: int, outputs: int, spelling: Spelling) -> Network:
    xml.expect("layers", len(weights), xml.attribute(weights, spelling.depth, int))
    layers, activations, inputs = [], [], variables
    pending: list[tuple[Array, Array]] = []  # the normalisations since the last dense layer
    for node in weights:
        if node.tag == _BATCH_NORM:
            pending.append(_read_batch_norm(node, inputs))
        elif node.tag == spelling.layer:
            layer, activation = _read_dense(node, inputs, spelling)
            layers.append(_after(pending, layer))
            activations.append(activation)
            inputs, pending = layer.shape[1], []
        else:
            raise WeightFileError(f"it has a {quoted(node.tag)}, but only dense and BNORM layers are supported.")
    if pending and layers:
        xml.expect("output neurons", inputs, outputs)
        layers.append(_after(pending, np.eye(inputs + 1, inputs)))
        activations.append(Activation.LINEAR)
    xml.expect("output neurons", inputs if layers else 0, outputs)
    letter = xml.attribute(weights, "OutputFunction", str)
    for output, known in OUTPUT_LETTERS.items():
        if letter == known:
            return Network(tuple(layers), tuple(activations), Scaling.none(variables), output=output)
    raise WeightFileError(f"it has the unknown OutputFunction {quoted(letter)}.")

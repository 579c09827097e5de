"""The layers in the weight files of DL and of its forerunner DNN, which differ only in their names."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Output, Scaling
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.neural import single_precision

OUTPUT_LETTERS: dict[Output, str] = {"identity": "I", "sigmoid": "S", "softmax": "M"}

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


def read_network(weights: Element, variables: int, outputs: int, spelling: Spelling) -> Network:
    for node in weights:
        if node.tag != spelling.layer:
            raise WeightFileError(f"it has a {quoted(node.tag)}, but only dense layers are supported.")
    layers, activations, inputs = [], [], variables
    for node in xml.children(weights, spelling.layer, xml.attribute(weights, spelling.depth, int)):
        links = xml.child(node, "Weights")
        width = xml.attribute(links, spelling.rows, int)
        xml.expect("inputs of a layer", xml.attribute(links, spelling.columns, int), inputs)
        biases = xml.numbers(xml.child(node, "Biases"), width)
        layers.append(single_precision(np.vstack([xml.matrix(links, width, inputs).T, biases])))
        code = xml.attribute(node, "ActivationFunction", int)
        if code not in _ACTIVATIONS:
            raise WeightFileError(f"a layer has the unknown ActivationFunction {code}.")
        activations.append(_ACTIVATIONS[code])
        inputs = width
    xml.expect("output neurons", inputs if layers else 0, outputs)
    letter = xml.attribute(weights, "OutputFunction", str)
    for output, known in OUTPUT_LETTERS.items():
        if letter == known:
            return Network(tuple(layers), tuple(activations), Scaling.none(variables), output=output)
    raise WeightFileError(f"it has the unknown OutputFunction {quoted(letter)}.")

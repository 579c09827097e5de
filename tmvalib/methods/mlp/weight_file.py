"""The <Layout> and <InverseHessian> of an MLP's weight file."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.networks.network import Network
from tmvalib.errors import WeightFileError
from tmvalib.methods.neural import single_precision


def write_layout(weights: Element, network: Network) -> None:
    """Each neuron lists its outgoing weights. All layers but the last end in a bias neuron."""
    layout = xml.add(weights, "Layout", NLayers=len(network.sizes))
    for index, layer in enumerate([*network.layers, np.empty((network.sizes[-1], 0))]):
        node = xml.add(layout, "Layer", Index=index, NNeurons=len(layer))
        for row in layer.astype(np.float32):
            xml.add(node, "Neuron", xml.join_numbers(row), NSynapses=len(row))


def read_layout(weights: Element, variables: int, outputs: int) -> tuple[Array, ...]:
    layout = weights.find("Layout")
    layout = weights if layout is None else layout  # before TMVA 4.1
    nodes = xml.children(layout, "Layer", xml.attribute(layout, "NLayers", int))
    neurons = [xml.children(node, "Neuron", xml.attribute(node, "NNeurons", int)) for node in nodes]
    if len(neurons) < 2 or not all(neurons):
        raise WeightFileError("the file is inconsistent: a network needs two or more layers, none of them empty.")
    xml.expect("input neurons", len(neurons[0]) - 1, variables)
    xml.expect("output neurons", len(neurons[-1]), outputs)
    layers = []
    for senders, receivers in pairwise(neurons):
        width = len(receivers) - (receivers is not neurons[-1])
        layers.append(single_precision(np.array([xml.numbers(neuron, width) for neuron in senders])))
    return tuple(layers)


def write_covariance(weights: Element, covariance: Array) -> None:
    node = xml.add(weights, "InverseHessian", NElements=covariance.size, NRows=len(covariance), NCols=len(covariance))
    for index, row in enumerate(covariance):
        xml.add(node, "Row", xml.join_numbers(row), Index=index)


def read_covariance(weights: Element, size: int) -> Array:
    return np.array([xml.numbers(row, size) for row in xml.children(xml.child(weights, "InverseHessian"), "Row", size)])

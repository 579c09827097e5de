"""The methods that are matrix products and smooth functions."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.neurons import Activation
from tmvalib.methods.hmatrix import HMatrix
from tmvalib.methods.linear import LinearMethod
from tmvalib.methods.neural import NetworkMethod
from tmvalib.methods.svm import SVM
from tmvalib.methods.svm.kernel_function import GAUSSIAN, TANH, Terms
from tmvalib.results.export.onnx.graph import Tensor, sigmoid, softmax

_ACTIVATIONS: dict[Activation, Callable[[Tensor], Tensor]] = {
    Activation.LINEAR: lambda z: z,
    Activation.RELU: lambda z: np.maximum(z, 0),
    Activation.SIGMOID: sigmoid,
    Activation.TANH: np.tanh,
    Activation.SYMMRELU: np.abs,
    Activation.SOFTSIGN: lambda z: z / (1 + np.abs(z)),
    Activation.GAUSS: lambda z: np.exp(-z * z),
    Activation.RADIAL: lambda z: np.exp(-z * z / 2),
}


def linear(method: LinearMethod, x: Tensor) -> Tensor:
    return x @ method.coefficients[:, 1:].T + method.coefficients[:, 0]


def hmatrix(method: HMatrix, classwise: Sequence[Tensor]) -> Tensor:
    distances = [x - mean for x, mean in zip(classwise, method.means, strict=True)]
    signal, background = ((d @ h * d).row_sums() for d, h in zip(distances, method.h_matrices, strict=True))
    return (background - signal) / np.where(signal + background == 0, 1, signal + background)


def network(method: NetworkMethod, x: Tensor) -> Tensor:
    net, (centre, spread, low, high) = method.network, method.network.scaling
    values = (x.astype(np.float64).clip(low, high) - centre) / spread
    for layer, activation in zip(net.layers, net.activations, strict=True):
        weights = net.synapse.shape(layer)
        values = _ACTIVATIONS[activation](net.synapse.shape(values) @ weights[:-1] + weights[-1])
    return values if net.output == "identity" else {"sigmoid": sigmoid, "softmax": softmax}[net.output](values)


def _kernel_term(terms: Terms, index: int, vectors: Array, x: Tensor) -> Tensor:
    """(events, support vectors)."""
    scales = terms.scales[index]
    if terms.shape[index] == GAUSSIAN:
        centre = vectors.mean(axis=0)  # the expanded square would cancel far from the origin
        x, vectors = x - centre, vectors - centre
        return np.exp(x @ (2 * scales * vectors).T - (x * x * scales).row_sums() - vectors**2 @ scales)
    inner = x @ (scales * vectors).T + terms.constant[index]
    return np.tanh(inner) if terms.shape[index] == TANH else inner ** int(terms.order[index])


def svm(method: SVM, x: Tensor) -> Tensor:
    machine, terms = method.machine, method.machine.function.compiled()
    vectors, coefficients = machine.fewest_vectors()
    if not len(vectors):  # a regression whose targets all lie within Epsilon
        vectors, coefficients = np.zeros((1, vectors.shape[1])), np.zeros(1)
    parts = [_kernel_term(terms, index, vectors.astype(np.float64), x) for index in range(len(terms.shape))]
    kernel = reduce(operator.mul if terms.is_product else operator.add, parts)
    distance = kernel @ coefficients[:, np.newaxis] + machine.offset
    return distance if method.info.targets else sigmoid(distance)

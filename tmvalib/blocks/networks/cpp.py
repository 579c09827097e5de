"""A network as C++ tables and loops."""

import numpy as np

from tmvalib.base.files.cpp import Code
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Synapse

_ACTIVATIONS = {
    Activation.LINEAR: "z",
    Activation.RELU: "z < 0 ? 0 : z",
    Activation.SIGMOID: "1 / (1 + std::exp(-z))",
    Activation.TANH: "std::tanh(z)",
    Activation.SYMMRELU: "std::fabs(z)",
    Activation.SOFTSIGN: "z / (1 + std::fabs(z))",
    Activation.GAUSS: "std::exp(-z * z)",
    Activation.RADIAL: "std::exp(-z * z / 2)",
}
_SYNAPSES = {Synapse.SUM: "term", Synapse.SQSUM: "term * term", Synapse.ABSSUM: "std::fabs(term)"}


def response_statements(network: Network, code: Code) -> str:
    """Statements that fill `y[]` from `x[]`."""
    variables, outputs = network.sizes[0], network.sizes[-1]
    lines = [
        f"Scratch<double> values({variables}), next;",
        f"for (int i = 0; i < {variables}; ++i) {{",
        f"  const double* s = {code.table('scaling', np.column_stack(network.scaling))} + 4 * i;",
        "  values[i] = (std::min(std::max(x[i], s[2]), s[3]) - s[0]) / s[1];",
        "}",
    ]
    for layer, activation in zip(network.layers, network.activations, strict=True):
        rows, width = layer.shape
        lines += [
            "values.push_back(1);",
            "next.clear();",
            f"for (int j = 0; j < {width}; ++j) {{",
            "  double z = 0;",
            f"  for (int i = 0; i < {rows}; ++i) {{",
            f"    const double term = values[i] * {code.table('weights', layer.T)}[j * {rows} + i];",
            f"    z += {_SYNAPSES[network.synapse]};",
            "  }",
            f"  next.push_back({_ACTIVATIONS[activation]});",
            "}",
            "values.swap(next);",
        ]
    if network.output == "softmax":
        lines += [
            "const double top = *std::max_element(values.begin(), values.end());",
            "double sum = 0;",
            "for (double& z : values) sum += z = std::exp(z - top);",
        ]
    result = {"identity": "values[k]", "sigmoid": "1 / (1 + std::exp(-values[k]))", "softmax": "values[k] / sum"}
    return "\n".join([*lines, f"for (int k = 0; k < {outputs}; ++k) y[k] = {result[network.output]};"])

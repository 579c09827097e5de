"""A model's graph as an ONNX file, with its columns in the metadata."""

import json
from typing import Any

import numpy as np

from tmvalib.base.extras import require
from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.results.export.onnx.graph import Graph, Node, Recorded
from tmvalib.results.export.onnx.response import respond
from tmvalib.training.model import Model
from tmvalib.version import __version__

# No newer than needed, since experiments run old runtimes. The bitwise operators came with 18.
_OPERATOR_SETS = {"": 18, "ai.onnx.ml": 3}
_IR_VERSION = 8


def _metadata(model: Model) -> dict[str, str]:
    info = model.info
    spectators = info.spectators if model.method.needed_spectators() else ()
    lists = {
        "variables": info.labels,
        "expressions": [variable.expression for variable in info.variables],
        "missing": [variable.missing for variable in info.variables],
        "spectators": [spectator.label for spectator in spectators],
        "spectator_expressions": [spectator.expression for spectator in spectators],
        "outputs": info.output_names(model.name),
    }
    facts = {"method": model.name, "type": model.method.type_name, "analysis": info.analysis}
    return facts | {key: json.dumps(value, ensure_ascii=False) for key, value in lists.items()}


def _node(onnx: Any, node: Node) -> Any:
    def attribute(value: Any) -> Any:
        if isinstance(value, np.dtype):
            return onnx.helper.np_dtype_to_tensor_dtype(value)
        return onnx.numpy_helper.from_array(value) if isinstance(value, np.ndarray) else value

    attributes = {name: attribute(value) for name, value in node.attributes.items()}
    return onnx.helper.make_node(node.operator, node.inputs, node.outputs, **attributes)


def onnx_bytes(model: Model) -> bytes:
    onnx, graph, info = require("onnx", "onnx"), Graph(), model.info
    helper, single = onnx.helper, onnx.TensorProto.FLOAT
    response = respond(model, Recorded(graph, "x", np.float32), Recorded(graph, "spectators", np.float64))
    if info.output_count == 1:
        response = response.with_indices("Gather", 0, axis=1)
    graph.nodes.append(Node("Cast", [response.name], ["response"], {"to": single}))
    inputs = [helper.make_tensor_value_info("x", single, ["events", len(info.variables)])]
    if model.method.needed_spectators():
        shape = ["events", len(info.spectators)]
        inputs.append(helper.make_tensor_value_info("spectators", onnx.TensorProto.DOUBLE, shape))
    shape = ["events"] if info.output_count == 1 else ["events", info.output_count]
    proto = helper.make_model(
        helper.make_graph(
            [_node(onnx, node) for node in graph.nodes],
            model.name,
            inputs,
            [helper.make_tensor_value_info("response", single, shape)],
            [onnx.numpy_helper.from_array(array, name) for name, array in graph.constants.items()],
        ),
        opset_imports=[helper.make_opsetid(*pair) for pair in _OPERATOR_SETS.items()],
        ir_version=_IR_VERSION,
        producer_name="tmvalib",
        producer_version=__version__,
    )
    helper.set_model_props(proto, _metadata(model))
    return bytes(proto.SerializeToString())


def write_onnx(model: Model, path: PathLike) -> None:
    content = onnx_bytes(model)
    with atomic_path(path) as partial:
        partial.write_bytes(content)

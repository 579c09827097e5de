"""Write a method's ONNX model from its weight file."""

from tmvalib.errors import concerning
from tmvalib.results.export.onnx.file import write_onnx
from tmvalib.results.layout import Layout
from tmvalib.training.weight_file.envelope import load


def run(layout: Layout, method: str) -> None:
    with concerning(f"method {method}"):
        write_onnx(load(layout.weights(method)), layout.onnx_model(method))

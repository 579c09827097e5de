"""Write a weight file as an ONNX model."""

import logging
from argparse import ArgumentParser, Namespace

from tmvalib.errors import ConfigError, concerning, quoted

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("weights", help="a weight file, ours or TMVA's; or an XGBoost or LightGBM forest")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL.onnx", help="the file to write")


def run(arguments: Namespace) -> None:
    from tmvalib.results.export.onnx.file import write_onnx
    from tmvalib.training.weight_file.envelope import load

    if not arguments.output.endswith(".onnx"):
        raise ConfigError(
            f"{quoted(arguments.output)} must end in .onnx. For a C++ class, use `tmvalib inspect --cpp`."
        )
    model = load(arguments.weights)
    with concerning(f"method {model.name}"):
        write_onnx(model, arguments.output)
    inputs = f"x = ({', '.join(model.info.labels)})"
    if model.method.needed_spectators():
        inputs += f" and spectators = ({', '.join(column.label for column in model.info.spectators)})"
    log.info("Wrote %s, which takes %s", arguments.output, inputs)

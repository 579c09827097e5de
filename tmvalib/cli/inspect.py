"""Show what a weight file holds."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tmvalib.data.info import Variable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("weights", help="a .weights.xml or .weights.xml.gz, ours or TMVA's")
    parser.add_argument("--cpp", metavar="FILE", help="also write the standalone C++ class to this file")


def _column(column: "Variable") -> str:
    name = column.expression if column.label == column.expression else f"{column.label} := {column.expression}"
    span = f"{column.minimum:.5g} to {column.maximum:.5g} {column.unit}".rstrip()
    missing = "" if column.missing is None else f", {column.missing:g} where missing"
    return f"{name} ({column.type}, {span}{missing})"


def _option_lines(values: Mapping[str, Any]) -> list[str]:
    text = ":".join(f"{name}={value}" for name, value in values.items() if value is not None)
    return [line.replace(": ", ":") for line in textwrap.wrap(text.replace(":", ": "), 100)]


def run(arguments: Namespace) -> None:
    from tmvalib.base.files.atomic import write_text
    from tmvalib.results.export.standalone import standalone_class
    from tmvalib.training.weight_file.envelope import load
    from tmvalib.training.weight_file.fidelity import tmva_caveats, verdict

    model = load(arguments.weights)
    info, options = model.info, model.method.options
    facts = {
        "Method": [f"{model.name} ({model.method.type_name}, {info.analysis})"],
        "Written by": [model.origin],
        "Trained on": [f"{model.training_events} events"] if model.training_events else [],
        "Classes": [", ".join(info.classes)],
        "Variables": [_column(column) for column in info.variables],
        "Spectators": [_column(column) for column in info.spectators],
        "Targets": [_column(column) for column in info.targets],
        "Output PDFs": ["yes" if model.output_pdfs else "no"],
        "Model": model.describe().splitlines(),
        "Options": _option_lines(options.resolved()),
        "Chosen": _option_lines(model.method.chosen),
        "In TMVA": verdict(tmva_caveats(model)),
    }
    for title, lines in facts.items():
        for index, line in enumerate(lines):
            print(f"{'' if index else title:<13}{line}")
    if arguments.cpp:
        write_text(arguments.cpp, standalone_class(model))

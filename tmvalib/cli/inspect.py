"""Show what a weight file holds, or the trees, entries and branches of a ROOT file."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tmvalib.errors import ConfigError, DataError

if TYPE_CHECKING:
    from tmvalib.data.info import Variable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="a .weights.xml or .weights.xml.gz, ours or TMVA's; or a ROOT file or its URL")
    parser.add_argument("--cpp", metavar="FILE", help="also write the standalone C++ class to this file")


def _column(column: "Variable") -> str:
    name = column.expression if column.label == column.expression else f"{column.label} := {column.expression}"
    span = f"{column.minimum:.5g} to {column.maximum:.5g} {column.unit}".rstrip()
    missing = "" if column.missing is None else f", {column.missing:g} where missing"
    return f"{name} ({column.type}, {span}{missing})"


def _option_lines(values: Mapping[str, Any]) -> list[str]:
    text = ":".join(f"{name}={value}" for name, value in values.items() if value is not None)
    return [line.replace(": ", ":") for line in textwrap.wrap(text.replace(":", ": "), 100)]


def _is_root_file(path: str) -> bool:
    if "://" in path or path.endswith(".root"):
        return True
    with suppress(OSError), Path(path).open("rb") as file:  # the reader of weight files reports that
        return file.read(4) == b"root"
    return False


def run(arguments: Namespace) -> None:
    if not _is_root_file(arguments.file):
        return _show_model(arguments)
    if arguments.cpp:
        raise ConfigError("--cpp needs a weight file, not a ROOT file. Give a .weights.xml.")
    if "://" not in arguments.file and not Path(arguments.file).exists():
        raise DataError(f"there is no file {arguments.file}. Check the path.")
    from tmvalib.cli.root_listing import lines

    print(*lines(arguments.file), sep="\n")


def _show_model(arguments: Namespace) -> None:
    from tmvalib.base.files.atomic import write_text
    from tmvalib.results.export.standalone import standalone_class
    from tmvalib.training.weight_file.envelope import load
    from tmvalib.training.weight_file.fidelity import tmva_caveats, verdict

    model = load(arguments.file)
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

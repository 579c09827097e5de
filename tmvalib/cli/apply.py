"""Score every entry of a file with one or more weight files."""

import json
import re
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path

from tmvalib.errors import ConfigError, quoted


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("weights", nargs="+", help="weight files, ours or TMVA's")
    parser.add_argument("input", help="the path or URL of a ROOT, Parquet, CSV or text file")
    parser.add_argument("-o", "--output", required=True, help="a .root, .parquet or .csv file, with a row per entry")
    parser.add_argument("--tree", help="needed if the input holds several")
    parser.add_argument("--copy", nargs="+", action="extend", default=[], metavar="BRANCH", help="branches to copy")
    parser.add_argument(
        "--friend", nargs="+", action="append", default=[], metavar="PART", help="a friend, as FILE [TREE [ALIAS]]"
    )
    parser.add_argument(
        "--absent", nargs="+", action="extend", default=[], metavar="BRANCH=VALUE", help="for what the input lacks"
    )
    parser.add_argument("--signal-efficiency", type=float, metavar="EFF", help="the working point of Cuts")
    parser.add_argument("--output-tree", metavar="NAME", help="named like the input's tree if left out")
    parser.add_argument("--decimal", choices=(".", ","), help="of a text input, where that is ambiguous")
    parser.add_argument("--encoding", help="of a text input, where that is ambiguous")
    parser.add_argument("--threads", type=int, metavar="N", help="all cores if left out")


def _friend(parts: list[str]) -> dict[str, str]:
    if len(parts) > 3:
        raise ConfigError("--friend takes FILE [TREE [ALIAS]]. Repeat it for each friend.")
    return dict(zip(("file", "tree", "alias"), parts, strict=False))


def _absent(text: str) -> tuple[str, object]:
    name, _, value = text.partition("=")
    try:
        return name, json.loads(value)
    except ValueError:
        raise ConfigError(f"cannot read --absent {quoted(text)}. Write HLT_IsoMu24=0, or GenJet_pt=[].") from None


def run(arguments: Namespace) -> None:
    from tmvalib.base.compiled.threads import thread_count, use_threads
    from tmvalib.results.application import apply_to_file
    from tmvalib.training.weight_file.envelope import load

    models = [load(path) for path in arguments.weights]
    # Files of different jobs often hold methods of one name. Their columns are then named after the files.
    uses = Counter(model.name for model in models)
    models = [
        model
        if uses[model.name] == 1
        else replace(model, name=re.sub(r"(\.weights)?\.xml(\.gz)?$", "", Path(path).name))
        for model, path in zip(models, arguments.weights, strict=True)
    ]
    with use_threads(arguments.threads or thread_count()):
        apply_to_file(
            models,
            arguments.input,
            arguments.output,
            tree=arguments.tree,
            copy=arguments.copy,
            signal_efficiency=arguments.signal_efficiency,
            output_tree=arguments.output_tree,
            decimal=arguments.decimal,
            encoding=arguments.encoding,
            friends=[_friend(parts) for parts in arguments.friend],
            absent=dict(map(_absent, arguments.absent)),
        )

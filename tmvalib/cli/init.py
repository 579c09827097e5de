"""Start a job folder with the example configs and the cluster profiles."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tmvalib.base.files.atomic import write_text
from tmvalib.errors import ConfigError
from tmvalib.shipped import EXAMPLES, WORKFLOW


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="made if it is missing; no file in it is overwritten")


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    copies = {folder / "config" / path.name: path for path in sorted(EXAMPLES.iterdir()) if path.is_file()}
    copies |= {folder / path.relative_to(WORKFLOW): path for path in sorted(WORKFLOW.glob("profiles/*/*.yaml"))}
    for target in copies:
        if target.exists():
            raise ConfigError(f"{target} exists already. Choose another folder.")
    for target, source in copies.items():
        write_text(target, source.read_text(encoding="utf-8"))
    print(f"Next:\n  cd {shlex.quote(str(folder))}\n  tmvalib run config/config.yaml --cores 2")

"""Start a job folder: with a config for your files, or else with the examples."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tmvalib.base.files.atomic import write_text
from tmvalib.errors import ConfigError, DataError
from tmvalib.shipped import EXAMPLES, WORKFLOW

_CONFIG = Path("config", "config.yaml")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="made if it is missing; no file in it is overwritten")
    for name in ("signal", "background"):
        parser.add_argument(
            f"--{name}", nargs="+", action="extend", metavar="FILE", help="paths or globs; FILE.root:TREE names a tree"
        )
    parser.add_argument("--tree", help="the tree in all files, if they hold several")


def _own_config(arguments: Namespace) -> tuple[str, list[str]]:
    from tmvalib.job.starter.survey import survey
    from tmvalib.job.starter.text import starter_config

    if not (arguments.signal and arguments.background):
        raise ConfigError("a config for your files needs both --signal and --background. Give both.")
    given = {"Signal": arguments.signal, "Background": arguments.background}
    try:
        return starter_config({name: survey(files, arguments.tree) for name, files in given.items()})
    except DataError as error:
        raise DataError(str(error).replace("with `tree`", "with --tree or as FILE.root:TREE")) from None


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    is_own = any(getattr(arguments, name, None) for name in ("signal", "background", "tree"))
    examples = sorted(EXAMPLES.glob("*.schema.json" if is_own else "*.*"))
    copies = {folder / "config" / path.name: path for path in examples}
    copies |= {folder / path.relative_to(WORKFLOW): path for path in sorted(WORKFLOW.glob("profiles/*/*.yaml"))}
    for target in (folder / _CONFIG, *copies):
        if target.exists():
            raise ConfigError(f"{target} exists already. Choose another folder.")
    if is_own:
        text, remarks = _own_config(arguments)
        write_text(folder / _CONFIG, text)
        print(f"Wrote {folder / _CONFIG}.", *remarks, sep="\n")
    for target, source in copies.items():
        write_text(target, source.read_text(encoding="utf-8"))
    entering = "" if folder.resolve() == Path.cwd() else f"  cd {shlex.quote(str(folder))}\n"
    print(f"Next:\n{entering}  tmvalib run {_CONFIG} --cores 2")

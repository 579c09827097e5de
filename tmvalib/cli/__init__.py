"""The command `tmvalib`. Each subcommand is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence

from tmvalib.base.files import logs
from tmvalib.cli import apply, convert, export, init, inspect, options, run, schema
from tmvalib.errors import TmvaError
from tmvalib.version import __version__

log = logging.getLogger(__name__)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="tmvalib", description="TMVA's methods, with no ROOT needed.")
    parser.add_argument("--version", action="version", version=f"tmvalib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (init, run, apply, inspect, export, convert, options, schema):
        command = commands.add_parser(
            module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = parser.parse_args(["run", *run.config_first(words[1:])] if words[:1] == ["run"] else words)
    with logs.to_screen():
        try:
            arguments.run(arguments)
        except TmvaError as error:
            log.error("%s", error)
            return 1
        except KeyboardInterrupt:
            return 130
        except BrokenPipeError:  # as in `tmvalib options BDT | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0

"""Print the config's JSON Schema, for an editor."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> None:
    from tmvalib.job.editor_schema import as_text

    print(as_text(), end="")

"""Find a misspelt tree or branch before hundreds of reading jobs are sent out to fail on it."""

from typing import Any

from tmvalib.base.files.atomic import write_text
from tmvalib.data.extracts import open_chain
from tmvalib.data.readings import Reading, StorePaths
from tmvalib.errors import TmvaError
from tmvalib.results.layout import Layout


def run(layout: Layout, name: str, inputs: list[list[Any]]) -> None:
    """`inputs` has the first few readings of each. One that opens is enough: a bad file must not hold up the others."""
    for readings in inputs:
        errors = []
        for reading in readings:
            try:
                open_chain(Reading.from_json(reading)).close()
                break
            except TmvaError as error:
                errors.append(error)
        else:
            raise errors[0]
    write_text(StorePaths(layout.folder).checked(name), "")

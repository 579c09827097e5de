"""Select the events of one batch of files, for `prepare` to gather."""

import logging
from typing import Any

from tmvalib.base.files.atomic import write_json
from tmvalib.data.readings import Reading, StorePaths
from tmvalib.data.store import extracts_of
from tmvalib.results.layout import Layout

log = logging.getLogger(__name__)


def run(layout: Layout, name: str, readings: list[Any]) -> None:
    store = StorePaths(layout.folder)
    extracts = extracts_of(list(map(Reading.from_json, readings)), store)
    for tree in (tree for extract in extracts for tree in extract.trees):
        log.info("%s: %s events selected from %s entries", tree.title, f"{tree.selected:,}", f"{tree.entries:,}")
    names = [extract.path.name for extract in extracts if extract.path]
    write_json(store.batch(name), {"extracts": names, "events": sum(extract.tally.selected for extract in extracts)})

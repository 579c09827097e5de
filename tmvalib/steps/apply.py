"""Apply trained methods to one input file."""

import logging
from typing import Any

from tmvalib.results.application import apply_to_file
from tmvalib.results.layout import Layout
from tmvalib.training.weight_file.envelope import load

log = logging.getLogger(__name__)


def run(layout: Layout, methods: list[str], path: str, output: str, **settings: Any) -> None:
    entries = apply_to_file({name: load(layout.weights(name)) for name in methods}, path, output, **settings)
    log.info("Wrote %s for the %d entries of %s to %s", ", ".join(methods), entries, path, output)

"""Gather and split the selected events, reading what no other job has, and store them with their cut flow."""

import logging

from tmvalib.base.files.atomic import atomic_path
from tmvalib.base.files.logs import ON_SCREEN
from tmvalib.data.cut_flow import by_process
from tmvalib.data.prepare import prepare
from tmvalib.data.readings import StorePaths
from tmvalib.data.spec import Spec
from tmvalib.results.layout import Layout

log = logging.getLogger(__name__)


def run(layout: Layout, spec: Spec) -> None:
    with atomic_path(layout.dataset) as partial:
        partial.mkdir()
        dataset = prepare(spec, StorePaths(layout.folder), partial)
    log.info("Cut flow\n%s", by_process(dataset.record["cut_flow"], dataset.processes), extra=ON_SCREEN)
    if not spec["split"]["SplitSeed"]:
        log.info("The split can be repeated with SplitSeed=%d.", dataset.record["split_seed"], extra=ON_SCREEN)

"""Read, select and split the events, and store them with their cut flow."""

import logging

from tmvalib.base.files.logs import ON_SCREEN
from tmvalib.data.cut_flow import as_text
from tmvalib.data.prepare import prepare
from tmvalib.data.spec import Spec
from tmvalib.results.layout import Layout

log = logging.getLogger(__name__)


def run(layout: Layout, spec: Spec) -> None:
    dataset = prepare(spec)
    dataset.save(layout.dataset)
    log.info("Cut flow\n%s", as_text(dataset.record["cut_flow"]), extra=ON_SCREEN)
    if not spec["split"]["SplitSeed"]:
        log.info("The split can be repeated with SplitSeed=%d.", dataset.record["split_seed"], extra=ON_SCREEN)

"""Progress of long work: a bar on a terminal, otherwise a log line now and then."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tmvalib.base.files.logs import ON_SCREEN

log = logging.getLogger(__name__)

show_progress: ContextVar[bool] = ContextVar("tmvalib_progress", default=True)

_BAR_DELAY_SECONDS = 2
_LINE_INTERVAL_SECONDS = 15


@contextmanager
def progress(label: str, total: int | None, unit: str = "steps") -> Iterator[Callable[[int], object]]:
    """Yield `advance(steps)`. Work that ends quickly shows nothing."""
    if not (show_progress.get() and log.isEnabledFor(logging.INFO)):
        yield lambda steps: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(desc=label, total=total, unit=f" {unit}", delay=_BAR_DELAY_SECONDS, leave=False) as bar:
            yield bar.update
    else:
        done, last_line = 0, time.monotonic()

        def advance(steps: int) -> None:
            nonlocal done, last_line
            done += steps
            if time.monotonic() - last_line > _LINE_INTERVAL_SECONDS:
                last_line = time.monotonic()
                share = f"{done:,} of {total:,}" if total else f"{done:,}"
                log.info("%s: %s %s", label, share, unit, extra=ON_SCREEN)

        yield advance

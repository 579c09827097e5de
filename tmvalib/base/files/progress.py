"""Progress of long work: in the run's display, as a bar on a terminal, or else a log line now and then."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tmvalib.base.files import relay
from tmvalib.base.files.logs import ON_SCREEN

log = logging.getLogger(__name__)

show_progress: ContextVar[bool] = ContextVar("tmvalib_progress", default=True)

_BAR_DELAY_SECONDS = 2
_LINE_INTERVAL_SECONDS = 15
_RELAY_INTERVAL_SECONDS = 0.5


@contextmanager
def progress(label: str, total: int | None, unit: str = "steps") -> Iterator[Callable[[int], object]]:
    """Yield `advance(steps)`. Work that ends quickly shows nothing."""
    if not (show_progress.get() and log.isEnabledFor(logging.INFO)):
        yield lambda steps: None
    elif relay.is_open():
        yield _every(_RELAY_INTERVAL_SECONDS, lambda done: relay.send(done=done, total=total and int(total), unit=unit))
    elif sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(desc=label, total=total, unit=f" {unit}", delay=_BAR_DELAY_SECONDS, leave=False) as bar:
            yield bar.update
    else:
        of_total = f" of {total:,}" if total else ""
        yield _every(
            _LINE_INTERVAL_SECONDS, lambda done: log.info("%s", f"{label}: {done:,}{of_total} {unit}", extra=ON_SCREEN)
        )


def _every(seconds: float, report: Callable[[int], object]) -> Callable[[int], None]:
    """An `advance` that reports the steps done so far at this interval."""
    done, last = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, last
        done += int(steps)
        if time.monotonic() - last > seconds:
            last = time.monotonic()
            report(done)

    return advance

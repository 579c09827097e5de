"""How much the Factory and the Reader show."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from tmvalib.base.files import logs
from tmvalib.base.files.progress import show_progress

overrides: dict[str, bool] = {}  # fields of every Screen, as gConfig()'s setters have set them


@dataclass(frozen=True)
class Screen:
    silent: bool = False
    colour: bool = True
    progress: bool = True
    level: int = logging.INFO

    @property
    def in_force(self) -> "Screen":
        return replace(self, **overrides)

    @contextmanager
    def showing(self) -> Iterator[None]:
        own = self.in_force
        with ExitStack() as stack:
            stack.enter_context(logs.silenced() if own.silent else logs.to_screen(colour=own.colour))
            stack.enter_context(logs.at_level(own.level))
            stack.callback(show_progress.reset, show_progress.set(own.progress and not own.silent))
            yield

"""Messages, above one live display of the running jobs. Without a terminal, plain lines."""

import time
from dataclasses import dataclass, field

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

_MOST_ROWS = 8
_BAR_WIDTH = 20
_PLAIN_INTERVAL_SECONDS = 60
_COLOURS = {"Notice:": "yellow", "Warning:": "yellow", "Error:": "red"}


@dataclass
class Activity:
    """A job that is running, or waiting in a cluster's queue."""

    title: str
    log: str
    began: float = field(default_factory=time.monotonic)
    reported: float = field(default_factory=time.monotonic)
    done: int = 0
    total: int | None = None
    unit: str = ""

    def count(self) -> str:
        share = f"{self.done:,}/{self.total:,}" if self.total else f"{self.done:,}"
        return f"{share} {self.unit}" if self.unit else ""


def _clock(since: float) -> str:
    minutes, seconds = divmod(int(time.monotonic() - since), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def display(running: list[Activity], done: int, total: int, began: float) -> Group:
    table = Table.grid(padding=(0, 1), expand=True)
    table.add_column(ratio=1, no_wrap=True, overflow="ellipsis")
    table.add_column(width=_BAR_WIDTH)
    table.add_column(width=22, no_wrap=True)
    table.add_column(width=7, justify="right")
    overall = ProgressBar(total, done, _BAR_WIDTH)
    table.add_row(Text("All steps", "bold"), overall, f"{done}/{total}", _clock(began))
    for each in running[:_MOST_ROWS]:
        bar = ProgressBar(each.total, each.done, _BAR_WIDTH) if each.total else ""
        table.add_row(Text(f"  {each.title}"), bar, Text(each.count()), _clock(each.began))
    if len(running) > _MOST_ROWS:
        table.add_row(f"  and {len(running) - _MOST_ROWS} more")
    return Group("", table)


class Screen:
    def __init__(self, colour: bool = True) -> None:
        self._console = Console(stderr=True, no_color=not colour or None, highlight=False)
        self._began = time.monotonic()
        self.is_live = self._console.is_interactive and self._console.file.isatty()
        self._live = Live(console=self._console, auto_refresh=False, transient=True, redirect_stdout=False)
        if self.is_live:
            self._live.start()

    def say(self, message: str) -> None:
        """Prose is wrapped at words; a table is left as it is."""
        text, kind = Text(message), message.partition(" ")[0]
        if kind in _COLOURS:
            text.stylize(_COLOURS[kind], 0, len(kind))
        is_prose = kind in _COLOURS and "Traceback" not in message
        self._console.print(text, soft_wrap=not (is_prose and self.is_live))

    def show(self, running: list[Activity], done: int, total: int) -> None:
        if self.is_live:
            self._live.update(display(running, done, total, self._began), refresh=True)
            return
        for activity in running:
            if activity.unit and time.monotonic() - activity.reported > _PLAIN_INTERVAL_SECONDS:
                activity.reported = time.monotonic()
                self.say(f"{activity.title}: {activity.count()}")

    def stop(self) -> None:
        self._live.stop()

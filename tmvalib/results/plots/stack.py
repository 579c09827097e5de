"""Expected events by process: the backgrounds on top of each other, and the signals as lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.plots.style import PALETTE, safe_text

_FILLS = ("#7fb2e5", "#f6c064", "#e58a7f", "#8fcf9f", "#b79bd8", "#c4a392", "#86d0db", "#efa3c9", "#c9d17a", "#b5bac3")
_DASHES = ("-", "--", ":", "-.")


def process_contents(sketches: Sequence[Sketch], by_process: Sequence[Any], edges: Array) -> dict[int, Array]:
    """Each process's histogram, from each class's sketch and its `by_process`."""
    return {
        process: sketch._replace(weight=weight.astype(float)).histogram(edges).content
        for sketch, parts in zip(sketches, by_process, strict=True)
        for process, weight in parts
    }


@dataclass(frozen=True)
class Stack:
    processes: list[dict[str, Any]]  # as `process_rows` gives them
    has_signal: bool = True

    @property
    def names(self) -> list[str]:
        return [safe_text(row["process"], 20) for row in self.processes]

    def is_signal(self, process: int) -> bool:
        return self.has_signal and self.processes[process]["class"] == "Signal"

    def signal_scale(self) -> float:
        """A round factor that makes a rare signal visible on a linear scale."""
        signal, stacked = (
            sum(row["yield"] for k, row in enumerate(self.processes) if self.is_signal(k) == side)
            for side in (True, False)
        )
        return float(f"{stacked / signal / 2:.0e}") if stacked > 4 * signal > 0 else 1.0

    def draw(self, axes: Axes, edges: Array, contents: dict[int, Array], signal_scale: float = 1) -> Array:
        """Returns the top of the stack. The smallest process is at its bottom, where a log scale shows it."""
        top, x = np.zeros(len(edges) - 1), np.repeat(edges, 2)[1:-1]
        for process in sorted(contents, key=lambda k: self.processes[k]["yield"]):
            if self.is_signal(process):
                axes.plot(x, np.repeat(signal_scale * contents[process], 2), **self._styles[process])
            else:
                bottom, top = top, top + contents[process]
                outline = np.r_[np.repeat(top, 2), np.repeat(bottom, 2)[::-1]]
                axes.fill(np.r_[x, x[::-1]], outline, **self._styles[process])
        axes.set(xlim=(edges[0], edges[-1]), ylabel="Expected events")
        return top

    def handles(self) -> list[Artist]:
        return [
            Line2D([], [], **style) if self.is_signal(k) else Patch(**style) for k, style in enumerate(self._styles)
        ]

    @cached_property
    def _styles(self) -> list[dict[str, Any]]:
        """An experiment's colours, if its style has some. Beyond those, hatches tell the processes apart."""
        own = tuple(matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", PALETTE))
        fills, styles = _FILLS if own == PALETTE else [ink for ink in own if ink not in ("k", "black", "#000000")], []
        for process in range(len(self.processes)):
            place = sum(self.is_signal(k) == self.is_signal(process) for k in range(process))
            hatch = ("", "///", "...", "xxx", "\\\\\\")[place // len(fills) % 5]
            line = {"color": ("black", *PALETTE)[place // 4 % 11], "linestyle": _DASHES[place % 4], "linewidth": 1.6}
            fill = {"facecolor": fills[place % len(fills)], "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            styles.append(line if self.is_signal(process) else fill)
        return styles

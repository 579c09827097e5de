"""What the plots of one method's responses are drawn from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import plain_text


@dataclass(frozen=True)
class Tested:
    context: PlotContext
    scores: dict[str, Any]
    drawing: dict[str, Any]
    sensitivity: dict[str, Any] = field(default_factory=dict)  # the numbers of that step, with its "drawing"

    @property
    def name(self) -> str:
        return plain_text(self.context.method, 40)

    @property
    def classes(self) -> list[str]:
        return [plain_text(name, 20) for name in self.context.info.classes]


def sketches(stored: Iterable[Any]) -> list[Sketch]:
    return [Sketch(*sketch) for sketch in stored]

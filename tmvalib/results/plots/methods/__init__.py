"""The plot families of particular methods. Family `PlotFoams` is drawn by `plotfoams.draw(data, context)`."""

import importlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tmvalib.results.plots.context import PlotContext


def drawer(family: str) -> Callable[[Any, "PlotContext"], Iterator[tuple[str, "Figure"]]]:
    """A family's `draw`, which turns a training's diagnostics into (file stem, figure) pairs."""
    return importlib.import_module(f"{__name__}.{family.lower()}").draw

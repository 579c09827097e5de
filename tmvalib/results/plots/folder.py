"""A folder of plots, with an index for the report."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tmvalib.base.files.atomic import atomic_path, read_json, write_json
from tmvalib.results.evaluation.paths import file_stem
from tmvalib.results.plots.settings import PlotSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Figures = Iterator[tuple[str, "Figure"]]  # with their file stems

_INDEX = "index.json"
_PREVIEWS = ".previews"  # what the report embeds


def write_plots(folder: Path, families: Iterable[Figures], settings: PlotSettings) -> None:
    """Replace `folder` by the figures of these families, which are drawn one at a time."""
    from tmvalib.results.plots.experiment import add_header, experiment_style
    from tmvalib.results.plots.saving import save
    from tmvalib.results.plots.style import styled

    index: dict[str, dict[str, Any]] = {}
    with atomic_path(folder) as partial, styled(experiment_style(settings.style)):
        (partial / _PREVIEWS).mkdir(parents=True)
        for name, figure in chain.from_iterable(families):
            stem = file_stem(name)
            stem = f"{stem}_{len(index)}" if stem.lower() in index else stem
            files, preview = [f"{stem}.{suffix}" for suffix in settings.formats], f"{_PREVIEWS}/{stem}.webp"
            add_header(figure, settings)
            save(figure, [partial / file for file in files], partial / preview, settings.dpi)
            index[stem.lower()] = {"files": files, "preview": preview, "inches": figure.get_size_inches()}
        write_json(partial / _INDEX, list(index.values()))


def read_index(folder: Path) -> list[dict[str, Any]]:
    plots: list[dict[str, Any]] = read_json(folder / _INDEX)
    return plots

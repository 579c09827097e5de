"""The config's `plots` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlotSettings:
    formats: tuple[str, ...] = ("png",)
    dpi: int = 120
    times_rms: float = 8.0
    bins_1d: int = 60
    bins_2d: int = 300
    bins_response: int = 40
    roc_points: int = 100
    max_curves: int = 10
    max_pair_variables: int = 6
    bdt_trees: tuple[int, ...] = (0,)  # counted from 0, as `itree` in the weight file

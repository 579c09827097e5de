"""What a method's plots know besides their own numbers."""

from dataclasses import dataclass, field
from pathlib import Path

from tmvalib.data.info import DataInfo
from tmvalib.results.plots.settings import PlotSettings


@dataclass(frozen=True)
class PlotContext:
    method: str  # the booked name
    info: DataInfo
    settings: PlotSettings = field(default_factory=PlotSettings)
    weights: Path = field(default_factory=Path)  # the weight file, for families that draw the model itself

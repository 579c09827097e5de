"""What is asked for, and the figures of merit. The report's best_cut.js has them too."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

FROM_WEIGHTS = "weights"
ASIMOV = "asimov"
FIGURE_TITLES = {"s/sqrt(s+b)": "S/sqrt(S+B)", "s/sqrt(b)": "S/sqrt(B)", ASIMOV: "Asimov Z", "punzi": "Punzi"}
_PUNZI_SIGMAS = 3
_STEP = 1e-4  # of a derivative, relative


@dataclass(frozen=True)
class Goal:
    """The keys of the config's `evaluation` that steer the sensitivity."""

    signal_yield: float | str = 1000.0
    background_yield: float | str = 1000.0
    figure_of_merit: str = "s/sqrt(s+b)"
    background_uncertainty: float = 0.0
    min_background_events: float = 10.0
    signal_regions: int = 0

    @property
    def yields(self) -> tuple[float | str, float | str]:
        return self.signal_yield, self.background_yield

    @property
    def by_process(self) -> bool:
        """Whether the yields are meant as those of an analysis, which deserve tables and plots of each process."""
        return bool(self.signal_regions) or FROM_WEIGHTS in self.yields


class Merit(NamedTuple):
    figure: str
    signal_yield: float  # before the cut
    background_yield: float
    background_uncertainty: float = 0.0  # relative

    def of(self, efficiencies: Array) -> Array:
        """Given the signal's and the background's along the first axis. 0 where the figure is not defined."""
        efficiency, background = efficiencies.clip(0, 1)
        s, b = self.signal_yield * efficiency, self.background_yield * background
        with np.errstate(all="ignore"):
            if self.figure == ASIMOV:
                values = asimov(s, b, self.background_uncertainty)
            elif self.figure == "punzi":
                values = efficiency / (_PUNZI_SIGMAS / 2 + np.sqrt(b))
            else:
                values = s / np.sqrt(b if self.figure == "s/sqrt(b)" else s + b)
        return np.where(np.isfinite(values), values, 0)

    def uncertainty(self, efficiencies: Array, variances: Array) -> Array:
        """What the variances of both efficiencies make of the figure."""
        efficiencies, variance = efficiencies.clip(0, 1), np.zeros(efficiencies.shape[1:])
        for k in range(2):
            step = np.zeros_like(efficiencies)
            step[k] = _STEP * efficiencies[k]
            slope = (self.of(efficiencies) - self.of(efficiencies - step)) / np.where(step[k] > 0, step[k], 1)
            variance += slope**2 * variances[k]
        return np.sqrt(variance)


def asimov(s: Array, b: Array, uncertainty: float) -> Array:
    """The median significance of a counting experiment whose background a control sample gives to that share."""
    variance = uncertainty**2
    absorbed = np.log1p(variance * s / (1 + variance * b)) / variance if variance else s
    half_square = (s + b) * np.log1p(s / (b * (1 + variance * (s + b)))) - absorbed
    significance: Array = np.sqrt(2 * np.maximum(half_square, 0))
    return significance

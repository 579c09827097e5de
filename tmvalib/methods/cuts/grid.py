"""The places where a variable may be cut.

Between two neighbouring events every cut is as good as any other, and the best cuts lie next to signal events. So a
variable gets at most 255 places, spread by signal quantile; an event is then a byte per variable, and a box is
two indices per variable.
"""

from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.cuts.selections import NO_CUT

_INNER_PLACES = 253  # with the two outermost places, an event's code fits a byte
SHARE_STEPS = 4096
_SIGNIFICANT = 1.36  # the Kolmogorov-Smirnov distance that chance exceeds one time in twenty


@dataclass(frozen=True)
class Axis:
    """A box (first, last) keeps the events with `places[first] < x <= places[last]`."""

    places: Array  # ascending; the outermost two are the loosest cuts allowed
    slack: Array  # how far each place may move without any training event changing sides
    has_lower: bool
    has_upper: bool
    # For each step of the share of signal to give up, the place that does so. Step 0 is the loosest cut.
    lower_by_share: Array
    upper_by_share: Array

    def codes(self, x: Array) -> Array:
        """How many places lie below each value."""
        return np.searchsorted(self.places, x).astype(np.uint8)

    def cut_values(self, indices: Array) -> Array:
        """The places as short decimals."""
        short = {index: _shortest(float(self.places[index]), float(self.slack[index])) for index in set(indices)}
        return np.array([short[index] for index in indices])


def _shortest(value: float, slack: float) -> float:
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in candidates if abs(candidate - value) <= slack) + 0.0


def make_axis(sample: Sample, variable: int, var_prop: str, limits: tuple[float, float] | None) -> Axis:
    values, level = np.unique(sample.x[:, variable], return_inverse=True)
    values = values.astype(np.float64)
    has_lower, has_upper = _edges(sample, var_prop, values, level)
    signal = np.bincount(level, np.abs(sample.weight) * sample.is_signal)
    share_below = np.r_[0, np.cumsum(signal)] / signal.sum()  # of each distinct value

    gaps = _chosen_gaps(signal, share_below[1:-1])
    low, high = limits or (-NO_CUT, NO_CUT)
    middles = np.clip((values[gaps] + values[gaps + 1]) / 2, low, high)
    places = np.unique(np.r_[low if has_lower else -NO_CUT, middles, high if has_upper else NO_CUT])

    above = np.searchsorted(values, places, side="right")
    padded = np.r_[-np.inf, values, np.inf]
    slack = np.minimum(np.minimum(places - padded[above], padded[above + 1] - places) / 2, NO_CUT)
    slack = np.where((places > low) & (places < high), np.minimum(slack, np.minimum(places - low, high - places)), 0)

    lost = share_below[above]
    steps = np.arange(SHARE_STEPS + 1) / SHARE_STEPS * (lost[-1] - lost[0]) + 1e-12
    lower = np.minimum(np.searchsorted(lost, lost[0] + steps, side="right") - 1, len(places) - 2) * has_lower
    upper = np.maximum(np.searchsorted(lost, lost[-1] - steps), 1 if has_upper else len(places) - 1)
    lower[0], upper[0] = 0, len(places) - 1
    return Axis(places, slack, has_lower, has_upper, lower.astype(np.uint8), upper.astype(np.uint8))


def _chosen_gaps(signal: Array, share_below_gap: Array) -> Array:
    """Gap i lies between the distinct values i and i + 1."""
    gaps = np.flatnonzero((signal[:-1] > 0) | (signal[1:] > 0))
    if len(gaps) <= _INNER_PLACES:
        return gaps
    # Denser in the tails, where the loosest selections cut.
    even = np.linspace(0, 1, _INNER_PLACES)
    wanted = 0.6 * even + 0.4 * (1 - np.cos(np.pi * even)) / 2
    shares = share_below_gap[gaps]
    # A lower cut belongs just below a signal event, an upper cut just above one.
    picked = np.where(
        even < 0.5, np.searchsorted(shares, wanted + 1e-12, "right") - 1, np.searchsorted(shares, wanted - 1e-12)
    )
    return np.unique(gaps[np.clip(picked, 0, len(gaps) - 1)])


def _edges(sample: Sample, var_prop: str, values: Array, level: Array) -> tuple[bool, bool]:
    """Whether the variable gets a lower and an upper cut. FMax and FMin name the edge that is forced open."""
    if var_prop in ("NotEnforced", "FMax", "FMin"):
        return var_prop != "FMin", var_prop != "FMax"
    weights = [sample.weight * (sample.class_id == k) for k in (0, 1)]
    signal, background = (np.bincount(level, weight) / weight.sum() for weight in weights)
    if var_prop == "FSmart":
        signal_is_higher = bool((signal - background) @ values > 0)
        return signal_is_higher, not signal_is_higher
    # FVerySmart keeps an edge that removes significantly more background than signal, and at least the better one.
    excess = np.cumsum(background - signal)
    noise = np.sqrt(sum((weight**2).sum() / weight.sum() ** 2 for weight in weights))
    needed = min(_SIGNIFICANT * noise, np.abs(excess).max())
    return bool(excess.max() >= needed), bool(-excess.min() >= needed)

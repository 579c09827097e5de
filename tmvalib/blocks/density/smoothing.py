"""Friedman's smoother "353QH, twice", with the end rules of ROOT's TH1::Smooth."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import WeightFileError

_MOST_STORED_PASSES = 50_000


def _median(a: Array, b: Array, c: Array) -> Array:
    median: Array = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return median


def _medians_of_three(y: Array) -> Array:
    return np.concatenate([y[:1], _median(y[:-2], y[1:-1], y[2:]), y[-1:]])


def _running_medians(y: Array) -> Array:
    y = _medians_of_three(y)
    for end, inward in ((0, 1), (-1, -1)):  # an end is judged against the trend of its two neighbours
        y[end] = sorted((y[end], y[end + inward], 3 * y[end + inward] - 2 * y[end + 2 * inward]))[1]
    fives = _medians_of_three(y)  # stays where five bins do not fit
    if len(y) > 4:
        # Neither the least nor the greatest of four values can be the median of five.
        a, b, c, d = y[:-4], y[1:-3], y[3:-1], y[4:]
        inner = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
        fives[2:-2] = _median(*inner, y[2:-2])
    return _medians_of_three(fives)


def _round_plateaus(y: Array) -> Array:
    """Medians flatten a peak or valley to three equal bins: put a parabola back."""
    level, left, right = y[2:-2], y[:-4] - y[2:-2], y[4:] - y[2:-2]
    middle = 2 + np.flatnonzero((y[1:-3] == level) & (y[3:-1] == level) & (left * right > 0))
    steep_side = np.where(np.abs(right[middle - 2]) > np.abs(left[middle - 2]), 1, -1)
    steep, gentle = y[middle + 2 * steep_side], y[middle - 2 * steep_side]
    rounded = y.copy()
    rounded[middle] = y[middle] / 0.75 - steep / 2 + gentle / 6
    rounded[middle - steep_side] = y[middle] + (gentle - steep) / 2
    return rounded


def _353qh(y: Array) -> Array:
    y = _round_plateaus(_running_medians(y))
    y[1:-1] = y[:-2] / 4 + y[1:-1] / 2 + y[2:] / 4
    return y


def smoothed(contents: Array, passes: int) -> Array:
    """Contents without a negative bin get none. Fewer than three bins stay as they are."""
    y = contents.astype(np.float64)
    for _ in range(passes if len(y) > 2 else 0):
        trend = _353qh(y)
        y = np.maximum(trend + _353qh(y - trend), 0 if y.min() >= 0 else -np.inf)
    return y


def passes_per_bin(contents: Array, errors: Array, fewest: int, most: int) -> Array:
    """From `fewest` to `most`, linear in the relative error between its mean minus and plus its spread."""
    passes = np.full(len(contents), most)
    significant = contents > errors
    if significant.any():
        relative = errors[significant] / contents[significant]
        place = (relative - relative.mean()) / (2 * relative.std() or 1) + 0.5
        passes[significant] = fewest + (place.clip(0, 1) * (most - fewest)).astype(int)
    return passes


def smoothed_per_bin(contents: Array, passes: Array) -> Array:
    """Each bin as it is after its own number of passes."""
    result = current = contents.astype(np.float64)
    for done in range(1, passes.max() + 1):
        current = smoothed(current, 1)
        result = np.where(passes >= done, current, result)
    return result


def smoothed_as_stored(contents: Array, fewest: int, most: int) -> Array:
    """What MinNSmooth and MaxNSmooth mean in a weight file.

    TMVA means to smooth each run of bins that needs another pass, but smooths the whole histogram for each.
    """
    if most <= 0 or fewest < 0 or fewest == most:
        return smoothed(contents, min(fewest, most))
    passes = passes_per_bin(contents, np.sqrt(np.abs(contents)), fewest, most)
    count = min(fewest, most) + 1
    for level in range(fewest + 1, most + 1):
        needs = passes >= level
        count += int((needs[:-2] & needs[1:-1] & ~needs[2:]).sum())  # the runs of two or more that end inside
    if count > _MOST_STORED_PASSES:
        raise WeightFileError(f"a <PDF> asks for {count} smoothing passes, more than {_MOST_STORED_PASSES}.")
    for _ in range(count):
        contents = smoothed(contents, 1).astype(np.float32)
    return contents

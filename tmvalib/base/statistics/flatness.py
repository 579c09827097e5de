"""How much a selection's efficiency depends on other quantities."""

import numpy as np

from tmvalib.base.arrays import Array

EFFICIENCIES = (0.1, 0.3, 0.5, 0.7, 0.9)
_EVENTS_PER_CELL = 200
_MOST_CELLS = {1: 20, 2: 10}  # along each of so many quantities


def shares_below(values: Array, weight: Array) -> Array:
    """For each event, the share of the weight at lower values, with half of that at its own. NaN comes last."""
    level = np.unique(values, return_inverse=True)[1]
    sums = np.bincount(level, weight)
    return np.asarray(((sums.cumsum() - sums / 2) / sums.sum())[level])


def cells_of(shares: Array, count: int, shifts: Array | float = 0.0) -> Array:
    """Each event's cell, in a grid with `count` steps along each column of `shares`, moved by `shifts` of a step."""
    steps = (shares * count + shifts).astype(np.intp)
    return np.asarray(steps @ (count + 1) ** np.arange(shares.shape[1]))


def spread_over_cells(response: Array, cell: Array, weight: Array, efficiencies: tuple[float, ...]) -> float:
    """The RMS, over the events and the cuts with these efficiencies, of a cell's efficiency minus the overall one."""
    above, totals, squares = 1 - shares_below(response, weight), np.bincount(cell, weight), []
    filled = totals > 0
    for efficiency in efficiencies:
        kept = np.bincount(cell, weight * (above <= efficiency))
        deviations = kept[filled] / totals[filled] - kept.sum() / totals.sum()
        squares.append(np.average(deviations**2, weights=totals[filled]))
    return float(np.sqrt(np.mean(squares)))


def efficiency_spread(response: Array, quantities: Array, weight: Array) -> float:
    """`spread_over_cells` for events of one class, in quantile cells of (events, 1 or 2) `quantities`.

    A cell has some 200 effective events or more, so chance alone gives up to 0.03. NaN if the events have no weight.
    """
    if not weight.sum() > 0:
        return np.nan
    shares = np.column_stack([shares_below(values, np.abs(weight)) for values in quantities.T])
    cells = (weight.sum() ** 2 / (weight @ weight) / _EVENTS_PER_CELL) ** (1 / shares.shape[1])
    count = int(np.clip(cells, 2, _MOST_CELLS[shares.shape[1]]))
    return spread_over_cells(response, cells_of(shares, count), weight, EFFICIENCIES)

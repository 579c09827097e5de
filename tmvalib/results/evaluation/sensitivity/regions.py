"""The bins of the response with the best combined Asimov significance.

One half of the events chooses the edges, and all that is quoted comes from the other, so no fluctuation that the
search has favoured is in the result. The squared significances of the bins add up, so dynamic programming finds the
best edges exactly: the best k bins above an edge are one bin, and the best k - 1 above that one.
"""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.roc import efficiency_variance
from tmvalib.results.evaluation.sensitivity.cuts import CutTable, effective_events
from tmvalib.results.evaluation.sensitivity.merit import Merit

CHOOSING, QUOTING = 0, 1  # the halves


def best_edges(table: CutTable, merit: Merit, least: float, most: int) -> list[int]:
    """The points of the table that bound at most `most` regions, from the top down. Each keeps `least` in each half."""
    # [..., low, high] is the region between two points.
    sums, squares = (part[:2, :, :, None] - part[:2, :, None, :] for part in (table.efficiency, table.square))
    events = effective_events(sums[:, 1], squares[:, 1]).min(axis=0)
    allowed = np.tril((events > 1e-9) & (events >= least * (1 - 1e-9)), -1)
    gain = np.where(allowed, merit.of(sums[CHOOSING]) ** 2, -np.inf)

    reached = np.where(np.arange(len(gain)) == 0, 0, -np.inf)  # by the regions so far, if they end at each point
    totals, above = [reached], []
    for _ in range(most):
        above.append(np.argmax(gain + reached, axis=1))
        reached = np.max(gain + reached, axis=1)
        totals.append(reached)
    count, lowest = divmod(int(np.argmax(totals)), len(gain))
    points = [lowest]
    for choices in reversed(above[:count]):
        points.append(int(choices[points[-1]]))
    return points[::-1]


def quote(table: CutTable, merit: Merit, points: list[int]) -> dict[str, Any]:
    """The regions between these points, by rising response, and their combined significance."""
    edges = table.take(np.array(points[::-1]))
    sums, squares = (-np.diff(part[QUOTING]) for part in (edges.efficiency, edges.square))
    significances = merit.of(sums)
    errors = merit.uncertainty(sums, efficiency_variance(sums, squares, table.square[QUOTING, :, -1:]))
    columns: dict[str, Array] = {
        "low": edges.cut[:-1],
        "high": edges.cut[1:],  # NaN at the top
        "signal": merit.signal_yield * sums[0],
        "background": merit.background_yield * sums[1],
        "effective_background_events": effective_events(sums[1], squares[1]),
        "significance": significances,
        "significance_uncertainty": errors,
    }
    combined = float(np.linalg.norm(significances)) if len(significances) else np.nan
    return {
        "significance": combined,
        "significance_uncertainty": float(np.linalg.norm(significances * errors)) / (combined or 1),
        "regions": [dict(zip(columns, row, strict=True)) for row in np.transpose([*columns.values()]).tolist()],
    }

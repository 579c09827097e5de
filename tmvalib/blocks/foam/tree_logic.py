"""DTLogic: split cells by a decision tree's separation index."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam.growth import Cell, Split
from tmvalib.blocks.foam.splitting import running_sums


def _purity(signal: Array, total: Array) -> Array:
    return np.divide(signal, total, out=np.zeros_like(total), where=total > 0)


def _entropy(share: Array) -> Array:
    return -share * np.log2(np.maximum(share, 1e-300))


def _fall(index: Array) -> Array:
    return index[2] - index[0] - index[1]


def _significance_gain(signal: Array, total: Array) -> Array:
    squares = signal * _purity(signal, total)  # the daughters' significances add in quadrature
    return np.sqrt(squares[0] + squares[1]) - np.sqrt(squares[2])


# The gain of a split, from the weight of the signal and of all events in the two daughters and in their mother.
SEPARATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "GiniIndex": lambda s, n: _fall(s * (1 - _purity(s, n))),
    "MisClassificationError": lambda s, n: _fall(np.minimum(s, n - s)),
    "CrossEntropy": lambda s, n: _fall(n * (_entropy(_purity(s, n)) + _entropy(1 - _purity(s, n)))),
    "GiniIndexWithLaplace": lambda s, n: _fall(n * (s + 1) * (n - s + 1) / (n + 2) ** 2),
    "SdivSqrtSplusB": _significance_gain,
}


@dataclass(frozen=True)
class TreeSplitter:
    """Splits as a decision tree does, on the events themselves."""

    points: Array
    weight: Array  # about 1 on average, since Laplace's correction adds one event
    is_signal: Array
    separation: str
    bins: int
    fewest: int  # events in each daughter

    def __call__(self, cell: Cell) -> Split | None:
        weight = self.weight[cell.events]
        weights = np.ones(len(weight)), weight * self.is_signal[cell.events], weight * ~self.is_signal[cell.events]
        running = np.array(running_sums(self.points[cell.events], cell, self.bins, *weights))
        # (below the edge, above it, both), dimensions, edges
        count, signal, background = np.maximum(
            np.stack(np.broadcast_arrays(running, running[..., -1:] - running, running[..., -1:]), axis=1), 0
        )
        gain = SEPARATIONS[self.separation](signal, signal + background)
        gain[count[:2].min(axis=0) < max(self.fewest, 1)] = 0
        axis, edge = divmod(int(gain.argmax()), self.bins + 1)
        return Split(gain[axis, edge], axis, edge / self.bins) if gain[axis, edge] > 1e-12 * abs(weight.sum()) else None

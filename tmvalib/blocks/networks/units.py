"""Units that suit training, whatever the user's units are."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Scaling, Synapse

# The scaling is folded into single-precision weights, whose rounding would drown a finer spread.
_FINEST_RELATIVE_SPREAD, _FINEST_SPREAD = 1e-6, 1e-30

_EVENTS_FOR_BULK = 5000
_BULK_IN_DEVIATIONS = 2.56  # from the 10% to the 90% quantile of a Gaussian
_SQUEEZED = 0.1  # the spread of a bulk, in units of the whole variable's


class Bulk(NamedTuple):
    """In a variable's standardised units."""

    centre: float
    spread: float


def standardising(columns: Array, weight: Array, centred: bool = True) -> Scaling:
    """The scaling to mean 0 and variance 1; if not `centred`, to a mean square of 1."""
    share = np.abs(weight) / np.abs(weight).sum()
    centre, spread = np.zeros(columns.shape[1]), np.ones(columns.shape[1])
    for index in range(columns.shape[1]):
        column = columns[:, index].astype(np.float64)
        if column.min() == column.max():
            centre[index] = column[0] * centred
        elif centred:
            centre[index] = share @ column
        spread[index] = np.sqrt(share @ (column - centre[index]) ** 2) or max(abs(column[0]), 1)
    return Scaling.unclipped(centre, np.maximum(spread, _FINEST_RELATIVE_SPREAD * np.abs(centre)).clip(_FINEST_SPREAD))


def squeezed_bulks(x: Array, scaling: Scaling) -> dict[int, Bulk]:
    """By index, the variables whose spread is set by far values, such as -999, and where their other values lie.

    Each distinct value counts once, so a default value is no part of the bulk however many events have it.
    """
    bulks = {}
    for index, column in enumerate(x[:: 1 + len(x) // _EVENTS_FOR_BULK].T):
        values = (np.unique(column) - scaling.centre[index]) / scaling.spread[index]
        outer = 1 + len(values) // 10
        inner = values[outer:-outer]
        if len(inner) > 1 and (spread := np.ptp(inner) / _BULK_IN_DEVIATIONS) < _SQUEEZED:
            finest = _FINEST_RELATIVE_SPREAD * abs(np.median(column)) / scaling.spread[index]
            if finest < _SQUEEZED:
                bulks[index] = Bulk(float(np.median(inner)), float(max(spread, finest)))
    return bulks


def _watchers(network: Network, bulks: dict[int, Bulk]) -> Iterator[tuple[int, Array, Bulk]]:
    """Each variable, the neurons of the first layer that are given to its bulk, and that bulk."""
    variables, width = network.sizes[:2]
    each = max(width // (2 * variables), 1)
    for place, (index, bulk) in enumerate(bulks.items()):
        yield index, (place * each + np.arange(each)) % width, bulk


def focused(network: Network, bulks: dict[int, Bulk]) -> Network:
    """Let a few neurons start with each bulk at full size: training would take very long to grow such weights.

    They saturate on the far values, so the other neurons are left as they are.
    """
    first = network.layers[0].copy()
    for index, neurons, bulk in _watchers(network, bulks):
        first[index, neurons] = np.copysign(1 / bulk.spread, first[index, neurons])
        first[-1, neurons] -= first[index, neurons] * bulk.centre
    return replace(network, layers=(first, *network.layers[1:]))


def comparable_layers(network: Network, bulks: dict[int, Bulk]) -> tuple[Array, ...]:
    """The layers of a network that was `focused`, with those weights in units of their bulk."""
    first = network.layers[0].copy()
    for index, neurons, bulk in _watchers(network, bulks):
        first[-1, neurons] += first[index, neurons] * bulk.centre
        first[index, neurons] *= bulk.spread
    return first, *network.layers[1:]


def in_target_units(network: Network, targets: Scaling) -> Network:
    """A network that gives the targets themselves, from one whose linear last layer gives them standardised."""
    last = network.layers[-1] * (np.sqrt(targets.spread) if network.synapse is Synapse.SQSUM else targets.spread)
    last[-1] += targets.centre
    return replace(network, layers=(*network.layers[:-1], last))

"""The compiled loops: rows of the kernel matrix, sums over support vectors, and steps of the SMO."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled import fastmath
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.methods.svm.kernel_function import GAUSSIAN, TANH, Terms

TILE = 256  # events whose partial sums stay in the fastest cache

_INDEX_MASK = (1 << 26) - 1  # room for 67 million events, far more than an SVM can be trained on
_SIGN_OFF = (1 << 63) - 1
_FLAT = 1e-12  # the curvature assumed between equal events, or where a sigmoid kernel makes it negative
_PAIRS_PER_BLOCK = 1 << 22


def padded(values: Array, fill: float = 0.0) -> Array:
    """A float64 copy with whole tiles of events."""
    result = np.full((-(-len(values) // TILE) * TILE, *values.shape[1:]), fill)
    result[: len(values)] = values
    return result


def tiled(x: Array) -> Array:
    """(events, variables) as (tiles, variables, TILE). The last event fills the last tile."""
    whole = padded(x)
    whole[len(x) :] = x[-1:]
    return np.ascontiguousarray(whole.reshape(-1, TILE, x.shape[1]).transpose(0, 2, 1))


@kernel(fastmath={"contract"}, _nrt=False)
def _fill_row(terms: Terms, point: Array, tiles: Array, row: Array, work: Array) -> None:
    """row[k] = K(point, event k)."""
    for tile in range(len(tiles)):
        out = row[tile * TILE :]
        for term in range(len(terms.shape)):
            shape, constant = terms.shape[term], terms.constant[term]
            inner, values = work[0], out if term == 0 else work[1]
            for k in range(TILE):
                inner[k] = constant
            for variable in range(len(point)):
                column, scale, value = tiles[tile, variable], terms.scales[term, variable], point[variable]
                if shape == GAUSSIAN:
                    for k in range(TILE):
                        inner[k] -= scale * (column[k] - value) * (column[k] - value)
                else:
                    for k in range(TILE):
                        inner[k] += scale * value * column[k]
            if shape == GAUSSIAN:
                for k in range(TILE):
                    values[k] = fastmath.exp(inner[k])
            elif shape == TANH:
                for k in range(TILE):
                    values[k] = fastmath.tanh(inner[k])
            else:
                for k in range(TILE):
                    values[k] = inner[k]
                for _ in range(1, terms.order[term]):
                    for k in range(TILE):
                        values[k] *= inner[k]
            if term > 0:
                for k in range(TILE):
                    out[k] = out[k] * values[k] if terms.is_product else out[k] + values[k]


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def _sum_rows(terms: Terms, x: Array, tiles: Array, coefficients: Array, work: Array, sums: Array) -> None:
    # A tile at a time, so that it stays in the cache for all events.
    row = work[2]
    for tile in range(len(tiles)):
        part = coefficients[tile * TILE :]
        for event in range(len(x)):
            _fill_row(terms, x[event], tiles[tile : tile + 1], row, work)
            total = 0.0
            for k in range(TILE):
                total += part[k] * row[k]
            sums[event] += total


def workspace() -> Array:
    return np.empty((3, TILE))


def kernel_sums(terms: Terms, x: Array, tiles: Array, coefficients: Array) -> Array:
    """sum_k coefficients[k] K(x, event k) for each row of x. The events are `tiled`, the coefficients `padded`."""
    sums = np.zeros(len(x))

    def add(start: int, stop: int) -> None:
        _sum_rows(terms, x[start:stop].astype(np.float64), tiles, coefficients, workspace(), sums[start:stop])

    if len(tiles):
        map_blocks(add, len(x), max(16, _PAIRS_PER_BLOCK // len(coefficients)))
    return sums


class ActiveSet(NamedTuple):
    """The events that the SMO works on; see `smo` for the symbols. All are padded to whole tiles."""

    x: Array
    tiles: Array
    diagonal: Array
    lower: Array
    upper: Array
    coefficient: Array
    residual: Array
    rise: Array  # residual + rise is the gain per unit of raising the coefficient; -inf at its upper bound
    fall: Array  # residual + fall is the loss per unit of lowering it; +inf at its lower bound


class RowCache(NamedTuple):
    rows: Array  # (slots, padded events), at least two
    slot_of: Array  # per event; -1 if its row is not held
    owner: Array  # per slot
    last_use: Array  # per slot; 0 if it is free


@kernel(_nrt=False)
def _cached_slot(terms: Terms, active: ActiveSet, cache: RowCache, work: Array, event: int, now: int) -> int:
    slot: int = cache.slot_of[event]
    if slot < 0:
        slot = 0
        for other in range(len(cache.last_use)):
            if cache.last_use[other] < cache.last_use[slot]:
                slot = other
            if cache.last_use[slot] == 0:
                break
        if cache.owner[slot] >= 0:
            cache.slot_of[cache.owner[slot]] = -1
        cache.slot_of[event], cache.owner[slot] = slot, event
        _fill_row(terms, active.x[event], active.tiles, cache.rows[slot], work)
    cache.last_use[slot] = now
    return slot


@kernel(inline="always")
def _keyed(value: float, index: int) -> int:
    """An integer that sorts like `value` and ends in `index`. Unlike an argmax, a maximum of these vectorises."""
    bits: int = np.float64(value).view(np.int64)  # type: ignore[assignment]
    return ((bits ^ ((bits >> 63) & _SIGN_OFF)) & ~_INDEX_MASK) | index


@kernel(_nrt=False)
def _move(active: ActiveSet, cache: RowCache, event: int, value: float, epsilon: float) -> None:
    active.coefficient[event] = value
    at_upper, at_lower = value >= active.upper[event], value <= active.lower[event]
    active.rise[event] = -np.inf if at_upper else epsilon if value < 0 else -epsilon
    active.fall[event] = np.inf if at_lower else -epsilon if value > 0 else epsilon
    # Most events stay at a bound once there. Reusing their slots is faster than touching fresh memory.
    if at_upper or at_lower:
        cache.last_use[cache.slot_of[event]] = 0


@kernel(fastmath={"contract"}, _nrt=False)
def take_steps(
    terms: Terms, active: ActiveSet, cache: RowCache, work: Array, epsilon: float, gap: float, start: int, stop: int
) -> int:
    """Make steps number `start` to `stop`, or until no pair gains more than `gap`. Returns the next step's number."""
    residual, rise, fall, diagonal = active.residual, active.rise, active.fall, active.diagonal
    best = -_SIGN_OFF
    for k in range(len(residual)):
        best = max(best, _keyed(residual[k] + rise[k], k))
    for step in range(start, stop):
        # Raise the coefficient with the steepest gain, and lower the one with which the pair gains most.
        i = best & _INDEX_MASK
        top, own = residual[i] + rise[i], diagonal[i]
        row_i = cache.rows[_cached_slot(terms, active, cache, work, i, 2 * step + 1)]
        best, violators = -_SIGN_OFF, 0
        for k in range(len(residual)):
            slope = top - (residual[k] + fall[k])
            violators += slope > gap
            curvature = max(own + diagonal[k] - 2 * row_i[k], _FLAT)
            best = max(best, _keyed(slope * slope / curvature if slope > 0 else -1.0, k))
        if violators == 0:
            return step
        j = best & _INDEX_MASK
        row_j = cache.rows[_cached_slot(terms, active, cache, work, j, 2 * step + 2)]

        # The objective has a kink at 0, so a step ends there.
        old_i, old_j = active.coefficient[i], active.coefficient[j]
        ceiling, floor = 0.0 if old_i < 0 else active.upper[i], 0.0 if old_j > 0 else active.lower[j]
        length = (top - (residual[j] + fall[j])) / max(own + diagonal[j] - 2 * row_i[j], _FLAT)
        length = min(length, min(ceiling - old_i, old_j - floor))
        _move(active, cache, i, ceiling if length >= ceiling - old_i else old_i + length, epsilon)
        _move(active, cache, j, floor if length >= old_j - floor else old_j - length, epsilon)

        best = -_SIGN_OFF
        for k in range(len(residual)):
            residual[k] -= length * (row_i[k] - row_j[k])
            best = max(best, _keyed(residual[k] + rise[k], k))
    return stop

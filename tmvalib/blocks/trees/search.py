"""The binned grower's search: the best cut on each variable, in each open node. Threads share the variables."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import load, store
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.separation import VARIANCE, follows, is_populated, split_gain
from tmvalib.blocks.trees.workspace import NEITHER_SIDE, NO_SLOT, Frontier, Record, Search


@inner
def complete(task: Record, pool: Array, start: int, stop: int) -> None:
    """For some variables: add up the stripes, and turn the parent's histogram into that of the unfilled child."""
    planes, variables, row = pool.shape[2:]
    for plane in range(planes):
        first, end = (plane * variables + start) * row, (plane * variables + stop) * row
        for side in range(2):
            if task.slot[side] != NO_SLOT and side != task.subtracted:
                whole = pool[0, task.slot[side]]
                for stripe in range(1, len(pool)):
                    part = pool[stripe, task.slot[side]]
                    for offset in range(first, end, 8):
                        store(whole, offset, load(whole, offset, 8) + load(part, offset, 8))
        if task.subtracted != NEITHER_SIDE:
            whole, part = pool[0, task.slot[task.subtracted]], pool[0, task.slot[1 - task.subtracted]]
            for offset in range(first, end, 8):
                store(whole, offset, load(whole, offset, 8) - load(part, offset, 8))


@inner
def _first_bin_reaching(packed: Array, count_mask: int, count: int) -> int:
    found, left = 0, len(packed)
    while left > 1:
        half = left >> 1
        found += half * (packed[np.uint64(found + half - 1)] & count_mask < count)
        left -= half
    return found


@inner
def _judge_edges(
    state: Record, histogram: Array, variable: int, cuts: int, direction: float, running: Array, gains: Array
) -> None:
    """Fill `running` with the cells below each edge, and `gains` with what a cut there gains: 0 if not allowed.

    If the `cuts` are fewer than the edges, they are spread evenly over those that leave enough events on both sides.
    """
    size = len(gains)
    for plane in range(len(histogram)):
        first_sum = second_sum = 0
        for edge in range(size):
            first_sum += histogram[plane, variable, np.uint64(2 * edge)]
            second_sum += histogram[plane, variable, np.uint64(2 * edge + 1)]
            running[2 * plane, edge], running[2 * plane + 1, edge] = first_sum, second_sum
    totals, packed, bits, mask = running[0], running[1], state.count_bits, (1 << state.count_bits) - 1
    total_unit, weight_unit, l2, least = state.total_unit, state.weight_unit, state.l2, state.min_weight
    total, weight = totals[size - 1] * total_unit, (packed[size - 1] >> bits) * weight_unit
    fewest, most = state.min_events, (packed[size - 1] & mask) - state.min_events
    if state.separation == VARIANCE and cuts >= size - 1:
        for edge in range(size):  # without branches, this vectorises
            below, count = (packed[edge] >> bits) * weight_unit, packed[edge] & mask
            sums = totals[edge] * total_unit, below + l2, total, weight + 2 * l2
            allowed = (count >= fewest) & (count <= most) & (below >= least) & (weight - below >= least)
            gain = split_gain(VARIANCE, *sums)
            gains[edge] = gain if allowed & follows(direction, *sums) else 0.0
    else:
        for edge in range(size):
            gains[edge] = 0.0
        first = _first_bin_reaching(packed, mask, fewest)
        span = _first_bin_reaching(packed, mask, most + 1) - first
        cuts = min(cuts, span)
        step = span / cuts
        for cut in range(cuts):
            tried = np.uint64(first + int((cut + 0.5) * step))
            below = (packed[tried] >> bits) * weight_unit
            sums = totals[tried] * total_unit, below + l2, total, weight + 2 * l2
            if min(below, weight - below) >= least and follows(direction, *sums):
                gains[tried] = split_gain(state.separation, *sums)
    if len(histogram) > 1:
        effective, whole = state.min_effective, (float(running[2, size - 1]), float(running[3, size - 1]))
        for edge in range(size):
            gains[edge] *= is_populated(effective, float(running[2, edge]), float(running[3, edge]), *whole)


@inner
def _best_edge(gains: Array, to_beat: float) -> int:
    """The edge that gains most, or -1 if that is no more than `to_beat`."""
    bits, largest = gains.view(np.int64), 0  # as integers they sort alike, and their maximum vectorises
    for edge in range(len(bits)):
        largest = max(largest, bits[edge])
    if largest <= np.float64(to_beat).view(np.int64):
        return -1
    first = 0
    while bits[first] != largest:
        first += 1
    return first


@inner
def _middle(keys: Array, edge: int) -> int:
    """Of the edges around this one that have its key. With no event between them, the middle one generalises best."""
    first = last = edge
    while first > 0 and keys[first - 1] == keys[edge]:
        first -= 1
    while last + 1 < len(keys) and keys[last + 1] == keys[edge]:
        last += 1
    return (first + last) // 2


@inner
def _make_offer(offer: Record, variable: int, edge: int, running: Array, gains: Array) -> None:
    offer.variable, offer.bin, offer.gain, offer.merit = variable, edge, gains[edge], gains[edge]
    offer.total_below, offer.packed_below = running[0, edge], running[1, edge]


@inner
def search_node(
    stripe: int, start: int, stop: int, place: int, frontier: Frontier, pool: Array, search: Search
) -> None:
    """Offer an open node its best cut on these variables."""
    offer, running, gains = search.offers[stripe, place], search.running[stripe], search.gains[stripe, 0]
    histogram = pool[0, frontier.candidates[frontier.open[place]].slot]
    for variable in range(start, stop):
        if search.usable[place, variable]:
            cuts, direction = search.cuts[variable], search.directions[variable]
            _judge_edges(frontier.state[0], histogram, variable, cuts, direction, running, gains)
            edge = _best_edge(gains, offer.gain)
            if edge >= 0:
                _make_offer(offer, variable, edge, running, gains)
                offer.bin = _middle(running[1], edge)


@inner
def _search_level(stripe: int, start: int, stop: int, frontier: Frontier, pool: Array, search: Search) -> None:
    """Offer all open nodes the same cut: the one whose gains add up to most."""
    state, running, gains, sums = (
        frontier.state[0],
        search.running[stripe],
        search.gains[stripe, 0],
        search.gains[stripe, 1],
    )
    nodes, merit, best, best_edge = frontier.open[: state.open_count], 0.0, start, start
    for variable in range(start, stop):
        if search.usable[0, variable]:
            cuts, direction = search.cuts[variable], search.directions[variable]
            for edge in range(len(sums)):
                sums[edge] = 0.0
            for node in nodes:
                _judge_edges(state, pool[0, frontier.candidates[node].slot], variable, cuts, direction, running, gains)
                for edge in range(len(sums)):
                    sums[edge] += gains[edge]
            edge = _best_edge(sums, merit)
            if edge >= 0:
                merit, best, best_edge = sums[edge], variable, _middle(sums.view(np.int64), edge)
    for place in range(len(nodes) if merit else 0):
        histogram = pool[0, frontier.candidates[nodes[place]].slot]
        _judge_edges(state, histogram, best, search.cuts[best], search.directions[best], running, gains)
        _make_offer(search.offers[stripe, place], best, best_edge, running, gains)
        search.offers[stripe, place].merit = merit


@loop
def find_cuts(stripe: int, start: int, stop: int, frontier: Frontier, pool: Array, search: Search) -> None:
    """Complete the histograms of the finished tasks, and make each open node an offer from these variables."""
    state = frontier.state[0]
    for task in frontier.tasks[: state.task_count]:
        complete(task, pool, start, stop)
    if state.symmetric:
        _search_level(stripe, start, stop, frontier, pool, search)
    else:
        for place in range(state.open_count):
            search_node(stripe, start, stop, place, frontier, pool, search)

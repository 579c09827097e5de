"""The binned grower's decisions: the best cut of a histogram, and which nodes to split next."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import load, splat, store
from tmvalib.blocks.trees.growth import MAX_BINS
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.separation import VARIANCE, draw_variables, split_gain
from tmvalib.blocks.trees.tree import LEAF
from tmvalib.blocks.trees.workspace import NEITHER_SIDE, NO_NODE, NO_SLOT, ROW, Frontier, Search

Record = Any  # one element of a record array


@inner
def _first_bin_reaching(running: Array, count_mask: int, count: int) -> int:
    found = 0
    for bit in range(7, -1, -1):
        found += int(running[2 * (found + (1 << bit)) - 1] & count_mask < count) << bit
    return found


@inner
def _try_variable(state: Record, best: Record, variable: int, row: Array, cuts: int, running: Array) -> None:
    """Try up to `cuts` bin edges, spread evenly over those that leave enough events on both sides."""
    cell = splat(np.int64(0), 2)
    for offset in range(0, 2 * MAX_BINS, 2):
        cell = cell + load(row, offset, 2)
        store(running, offset, cell)
    bits, mask = state.count_bits, (1 << state.count_bits) - 1
    first = _first_bin_reaching(running, mask, state.min_events)
    span = _first_bin_reaching(running, mask, (best.packed & mask) - state.min_events + 1) - first
    total, weight = best.total * state.total_unit, (best.packed >> bits) * state.weight_unit
    cuts, chosen = min(cuts, span), -1
    step = span / cuts
    for cut in range(cuts):
        edge = first + int((cut + 0.5) * step)
        weight_below = (running[2 * edge + 1] >> bits) * state.weight_unit
        if min(weight_below, weight - weight_below) >= state.min_weight:
            gain = split_gain(state.separation, running[2 * edge] * state.total_unit, weight_below, total, weight)
            if gain > best.gain:
                best.gain, chosen = gain, edge
    if chosen >= 0:
        # Among edges with no event between them, the middle one generalises best.
        count = running[2 * chosen + 1] & mask
        middle = (_first_bin_reaching(running, mask, count) + _first_bin_reaching(running, mask, count + 1) - 1) // 2
        best.variable, best.bin = variable, middle
        best.total_below, best.packed_below = running[2 * chosen], running[2 * chosen + 1]


@inner
def _start_node(state: Record, node: Record, candidate: Record, depth: int, total: int, packed: int) -> None:
    candidate.total, candidate.packed, candidate.gain = total, packed, 0.0
    node.variable, node.cut, node.below, node.bin, node.gain = LEAF, 0, 0, 0, 0
    node.depth, node.count = depth, packed & (1 << state.count_bits) - 1
    node.weight = (packed >> state.count_bits) * state.weight_unit
    undecided = 0.0 if state.separation == VARIANCE else 0.5
    node.value = total * state.total_unit / node.weight if node.weight > 0 else undecided


@inner
def _may_split(state: Record, node: Record) -> bool:
    mixed = state.separation == VARIANCE or 0 < node.value < 1
    large = node.count >= 2 * state.min_events and node.weight >= 2 * state.min_weight
    return mixed and large and node.depth < state.max_depth and state.node_count < 2 * state.max_leaves - 1


@inner
def _complete_histograms(task: Record, pool: Array) -> None:
    """Add up the stripes, and turn the parent's histogram into that of the child which was not filled."""
    for side in range(2):
        if task.slot[side] != NO_SLOT and side != task.subtracted:
            whole = pool[0, task.slot[side]]
            for stripe in range(1, len(pool)):
                part = pool[stripe, task.slot[side]]
                for offset in range(0, len(whole), 8):
                    store(whole, offset, load(whole, offset, 8) + load(part, offset, 8))
    if task.subtracted != NEITHER_SIDE:
        whole, part = pool[0, task.slot[task.subtracted]], pool[0, task.slot[1 - task.subtracted]]
        for offset in range(0, len(whole), 8):
            store(whole, offset, load(whole, offset, 8) - load(part, offset, 8))


@inner
def _start_root(frontier: Frontier, histogram: Array) -> None:
    """The root's cell is the sum over any one variable's bins. All slots but its own are free."""
    state, nodes, candidates, free = frontier.state[0], frontier.nodes, frontier.candidates, frontier.free
    total, packed = 0, 0
    for offset in range(0, 2 * MAX_BINS, 2):
        total, packed = total + histogram[offset], packed + histogram[offset + 1]
    _start_node(state, nodes[0], candidates[0], np.int64(0), total, packed)
    state.min_weight = max(state.min_share * nodes[0].weight, state.weight_unit)
    state.free_count = len(free) - 1
    for place in range(len(free)):
        free[place] = len(free) - 1 - place


@loop
def find_cuts(frontier: Frontier, pool: Array, search: Search) -> None:
    """Find the best cut of each child of the finished tasks.

    The child's histogram is completed, and the running sum over each variable's bins gives the cell below every
    edge. A child with a cut that gains anything waits to be split; the others are leaves, and free their slots.
    """
    state, tasks, nodes, candidates = frontier.state[0], frontier.tasks, frontier.nodes, frontier.candidates
    waiting, free, usable = frontier.waiting, frontier.free, search.usable
    for task in tasks[: state.task_count]:
        _complete_histograms(task, pool)
        if task.node == NO_NODE:
            _start_root(frontier, pool[0, 0])
        for side in range(2):
            slot, index = task.slot[side], side + (nodes[task.node].below if task.node != NO_NODE else 0)
            if slot == NO_SLOT:
                continue
            best = candidates[index]
            if _may_split(state, nodes[index]):
                draw_variables(usable, state.variables_per_split, state.poisson_variables != 0, state.seed, index)
                for variable in range(len(usable)):
                    if usable[variable]:
                        row = pool[0, slot, variable * ROW :]
                        _try_variable(state, best, variable, row, search.cuts[variable], search.running)
            if best.gain > 0:
                waiting[state.waiting_count] = index
                state.waiting_count += 1
            # A waiting node keeps its histogram for subtraction, as long as the next tasks cannot run out of slots.
            best.slot = slot if best.gain > 0 and state.free_count >= 2 * len(tasks) else NO_SLOT
            if best.slot == NO_SLOT:
                free[state.free_count] = slot
                state.free_count += 1


@loop
def make_splits(frontier: Frontier, edges: Array) -> int:
    """Split waiting nodes until there is a batch of tasks. Returns their number; 0 when the tree is finished.

    The last node to arrive goes first, or the one with the largest gain if the leaves are limited. Its children's
    cells are known from its cut, so they only become a task, with slots for histograms, if one may be split again.
    """
    state, tasks, nodes, candidates = frontier.state[0], frontier.tasks, frontier.nodes, frontier.candidates
    waiting, free = frontier.waiting, frontier.free
    state.task_count = 0
    batch = 1 if state.best_first else len(tasks)
    while state.waiting_count and state.task_count < batch and state.node_count < 2 * state.max_leaves - 1:
        state.waiting_count -= 1
        index = waiting[state.waiting_count]
        for place in range(state.waiting_count if state.best_first else 0):
            if candidates[waiting[place]].gain > candidates[index].gain:
                index, waiting[place] = waiting[place], index
        node, best, below = nodes[index], candidates[index], state.node_count
        node.variable, node.bin, node.gain, node.below = best.variable, best.bin, best.gain, below
        node.cut = edges[best.variable, best.bin]
        state.node_count += 2
        depth, total, packed = node.depth + 1, best.total_below, best.packed_below
        _start_node(state, nodes[below], candidates[below], depth, total, packed)
        _start_node(state, nodes[below + 1], candidates[below + 1], depth, best.total - total, best.packed - packed)
        if _may_split(state, nodes[below]) or _may_split(state, nodes[below + 1]):
            task = tasks[state.task_count]
            state.task_count += 1
            task.node = index
            larger_side = np.int64(nodes[below + 1].count > nodes[below].count)
            task.subtracted = NEITHER_SIDE if best.slot == NO_SLOT else larger_side
            for side in range(2):
                if side == task.subtracted:
                    task.slot[side] = best.slot
                else:
                    state.free_count -= 1
                    task.slot[side] = free[state.free_count]
        elif best.slot != NO_SLOT:
            free[state.free_count] = best.slot
            state.free_count += 1
    return state.task_count

"""The binned grower's decisions: which offers to take, and which nodes to split next."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.separation import VARIANCE, draw_variables
from tmvalib.blocks.trees.tree import LEAF
from tmvalib.blocks.trees.workspace import NEITHER_SIDE, NO_NODE, NO_SLOT, Frontier, Record, Search


@inner
def _start_node(state: Record, node: Record, candidate: Record, depth: int, total: int, packed: int) -> None:
    candidate.total, candidate.packed = total, packed
    node.variable, node.cut, node.below, node.bin, node.gain = LEAF, 0, 0, 0, 0
    node.depth, node.count = depth, packed & (1 << state.count_bits) - 1
    node.weight = (packed >> state.count_bits) * state.weight_unit
    undecided = 0.0 if state.separation == VARIANCE else 0.5
    node.value = total * state.total_unit / node.weight if node.weight > 0 else undecided


@inner
def _may_split(state: Record, node: Record) -> bool:
    mixed = state.separation == VARIANCE or 0 < node.value < 1
    large = node.count >= 2 * state.min_events and node.weight >= 2 * state.min_weight
    depth = state.level if state.symmetric else node.depth
    return mixed and large and depth < state.max_depth and state.node_count < 2 * state.max_leaves - 1


@inner
def _release(state: Record, free: Array, candidate: Record) -> None:
    if candidate.slot != NO_SLOT:
        free[state.free_count], candidate.slot = candidate.slot, NO_SLOT
        state.free_count += 1


@inner
def _open_children(frontier: Frontier, search: Search) -> None:
    """List the tasks' children that may be split, and draw their variables: in a symmetric tree, once for all."""
    state = frontier.state[0]
    for task in frontier.tasks[: state.task_count]:
        for side in range(1 if task.node == NO_NODE else 2):
            index = 0 if task.node == NO_NODE else frontier.nodes[task.node].below + side
            frontier.candidates[index].slot = task.slot[side]
            if _may_split(state, frontier.nodes[index]):
                frontier.open[state.open_count] = index
                state.open_count += 1
    for offers in search.offers:
        for offer in offers[: state.open_count]:
            offer.gain = offer.merit = 0.0
    for place in range(1 if state.symmetric else state.open_count):
        key = state.level if state.symmetric else frontier.open[place]
        draw_variables(search.usable[place], state.variables_per_split, state.poisson_variables != 0, state.seed, key)


@loop
def open_root(frontier: Frontier, pool: Array, search: Search) -> None:
    """Make the filled root the only task. Its cell is the sum over any one variable's bins."""
    state, free, root = frontier.state[0], frontier.free, frontier.tasks[0]
    total, packed = 0, 0
    for stripe in range(len(pool)):
        for offset in range(0, pool.shape[4], 2):
            total, packed = total + pool[stripe, 0, 0, 0, offset], packed + pool[stripe, 0, 0, 0, offset + 1]
    _start_node(state, frontier.nodes[0], frontier.candidates[0], np.int64(0), total, packed)
    state.min_weight = max(state.min_share * frontier.nodes[0].weight, state.weight_unit)
    state.node_count = state.task_count = 1
    state.level = state.open_count = state.waiting_count = 0
    root.node, root.slot[0], root.slot[1], root.subtracted = NO_NODE, 0, NO_SLOT, NEITHER_SIDE
    state.free_count = len(free) - 1
    for place in range(len(free)):
        free[place] = len(free) - 1 - place
    _open_children(frontier, search)


@inner
def _take_offers(frontier: Frontier, offers: Array) -> None:
    """An open node with a cut that gains anything waits to be split. The others are leaves, and free their slots.

    In a symmetric tree they stay open instead, for the next level's cut.
    """
    state, candidates, free = frontier.state[0], frontier.candidates, frontier.free
    for task in frontier.tasks[: state.task_count]:
        for side in range(0 if task.node == NO_NODE else 2):
            if not _may_split(state, frontier.nodes[frontier.nodes[task.node].below + side]):
                _release(state, free, candidates[frontier.nodes[task.node].below + side])
    count, state.open_count = state.open_count, 0
    for place in range(count):
        index, stripe = frontier.open[place], 0
        for other in range(1, len(offers)):
            stripe = other if offers[other, place].merit > offers[stripe, place].merit else stripe
        best, offer = candidates[index], offers[stripe, place]
        best.variable, best.bin, best.gain = offer.variable, offer.bin, offer.gain
        best.total_below, best.packed_below = offer.total_below, offer.packed_below
        if best.gain > 0:
            frontier.waiting[state.waiting_count] = index
            state.waiting_count += 1
        elif state.symmetric:
            frontier.open[state.open_count] = index
            state.open_count += 1
        # A waiting node keeps its histogram for subtraction, as long as the next tasks cannot run out of slots.
        if not state.symmetric and (best.gain <= 0 or state.free_count < 2 * len(frontier.tasks)):
            _release(state, free, best)


@loop
def make_splits(frontier: Frontier, search: Search, edges: Array, last_bins: Array) -> int:
    """Split waiting nodes until there is a batch of tasks. Returns their number; 0 when the tree is finished.

    The last node to arrive goes first, or the one with the largest gain if the leaves are limited. Its children's
    cells are known from its cut, so they only become a task, with slots for histograms, if one may be split again.
    """
    state, tasks, nodes, candidates = frontier.state[0], frontier.tasks, frontier.nodes, frontier.candidates
    waiting, free = frontier.waiting, frontier.free
    _take_offers(frontier, search.offers)
    state.task_count, state.level = 0, state.level + 1
    batch = 1 if state.best_first and not state.symmetric else len(tasks)
    while state.waiting_count and state.task_count < batch and state.node_count < 2 * state.max_leaves - 1:
        state.waiting_count -= 1
        index = waiting[state.waiting_count]
        for place in range(state.waiting_count if state.best_first else 0):
            if candidates[waiting[place]].gain > candidates[index].gain:
                index, waiting[place] = waiting[place], index
        node, best, below = nodes[index], candidates[index], state.node_count
        node.variable, node.gain, node.below = best.variable, best.gain, below
        node.bin = last_bins[best.variable, best.bin]
        node.cut = edges[best.variable, node.bin]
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
            task.filled = node.count - (0 if best.slot == NO_SLOT else nodes[below + larger_side].count)
            for side in range(2):
                if side == task.subtracted:
                    task.slot[side] = best.slot
                else:
                    state.free_count -= 1
                    task.slot[side] = free[state.free_count]
        else:
            _release(state, free, best)
    _open_children(frontier, search)
    return state.task_count

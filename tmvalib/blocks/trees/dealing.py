"""Many small tasks are dealt out whole to the threads.

Each histogram is then filled, subtracted and searched while it is in one core's cache, and no stripes are added up.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.binning import Bins, Grid
from tmvalib.blocks.trees.histograms import run_task
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.search import complete, search_node
from tmvalib.blocks.trees.workspace import Frontier, Partition, Search

_SEARCH_COST, _STRIPE_COST = 4, 3  # per bin of a variable, in the time that it takes to enter one event


def deal(tasks: Array, threads: int, bins: int) -> bool:
    """Give each task a thread, the largest first. False if sharing each one among all threads would be faster."""
    costs, loads = tasks["filled"] + _SEARCH_COST * bins, [0] * threads
    for index in np.argsort(-costs).tolist():
        tasks["thread"][index] = thread = loads.index(min(loads))
        loads[thread] += costs[index]
    return bool(max(loads) <= sum(loads) / threads + _STRIPE_COST * bins * len(tasks))


@loop
def finish_tasks(
    thread: int,
    start: int,
    stop: int,
    frontier: Frontier,
    bins: Bins,
    grid: Grid,
    partition: Partition,
    search: Search,
    pool: Array,
) -> None:
    """What `run_tasks` and `find_cuts` do, for the tasks of this thread. Not for symmetric trees."""
    state, variables, zero = frontier.state[0], len(bins.columns), np.int64(0)
    for task in frontier.tasks[: state.task_count]:
        if task.thread == thread:
            run_task(task, (zero, len(pool)), thread, frontier.nodes, bins, grid, partition, pool[0])
            complete(task, pool[:1], zero, variables)
            for place in range(state.open_count):
                if 0 <= frontier.open[place] - frontier.nodes[task.node].below <= 1:
                    search_node(thread, zero, variables, place, frontier, pool, search)

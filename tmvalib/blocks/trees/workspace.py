"""What the binned grower's stages hand to each other. It is allocated once, and serves tree after tree."""

from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.growth import GROUP, MAX_BINS

ROW_PADDING = 24  # keeps equal bins of two variables in different cache sets
ROW = 2 * MAX_BINS + ROW_PADDING  # integers per variable in a histogram of all bins
CHUNK = 1024  # events that are entered in a histogram together
WORDS = GROUP * (CHUNK + 8)  # bytes for their bins of one group of variables, padded likewise
NO_SLOT = -1
NO_NODE = NEITHER_SIDE = -1

Record = Any  # one element of a record array

# The rules of this tree and how far it has grown. A record, as kernels can change it in place.
STATE = np.dtype(
    [
        ("separation", "i8"),  # an index into SEPARATIONS
        ("max_depth", "i8"),
        ("max_leaves", "i8"),
        ("best_first", "i8"),  # max_leaves can bind, so the order of the splits matters
        ("min_events", "i8"),
        ("variables_per_split", "i8"),
        ("poisson_variables", "i8"),
        ("symmetric", "i8"),
        ("min_effective", "f8"),  # in the units of the second plane's cells; 0 if there is no such plane
        ("l2", "f8"),
        ("seed", "i8"),
        ("count_bits", "i8"),  # the low bits of a cell's `packed`, which hold its count
        ("min_share", "f8"),
        ("weight_unit", "f8"),  # what 1 stands for in a cell's weight
        ("total_unit", "f8"),  # and in its weight·target
        ("min_weight", "f8"),  # of a leaf; known once the root is filled
        ("level", "i8"),  # how often nodes were split, which in a symmetric tree limits the depth
        ("node_count", "i8"),
        ("open_count", "i8"),
        ("task_count", "i8"),
        ("waiting_count", "i8"),
        ("free_count", "i8"),
    ]
)
# A split whose children need histograms.
TASK = np.dtype(
    [
        ("node", "i8"),  # NO_NODE for the task that makes the root
        ("slot", "i8", (2,)),  # of the pool, for the child below and the child above
        ("subtracted", "i8"),  # the side that inherits the parent's histogram and is not filled, or NEITHER_SIDE
        ("filled", "i8"),  # about how many events are entered in histograms
        ("thread", "i8"),  # that does all of it, if the tasks are dealt out
    ]
)
# The best cut of a node among one thread's variables, with the cell below it.
OFFER = np.dtype(
    [(name, "i8") for name in ("variable", "bin", "total_below", "packed_below")]
    + [("gain", "f8"), ("merit", "f8")]  # offers compete by merit: the gain, in a symmetric tree of the whole level
)
# Per node: its cell, the slot of its histogram, and the offer that it has taken, until that cut is made.
CANDIDATE = np.dtype([("total", "i8"), ("packed", "i8"), ("slot", "i8"), *OFFER.descr])


class Lesson(NamedTuple):
    """What one tree is to learn, with a value per event."""

    weight: Array  # float64
    target: Array  # float32
    bag: Array  # uint8: how often the event is used


class Scales(NamedTuple):
    """From a lesson to the integers of a cell. Powers of two, so that scaling is exact."""

    weight: float
    target: float
    count_bits: int


class Partition(NamedTuple):
    """Which events are in which node."""

    cells: Array  # (planes, two int64 per event); a second plane has the terms of the effective number of events
    moments: Array  # those terms, for an event that is drawn once
    order: Array  # the events in the bag, node by node within each stripe
    spare: Array  # as long as `order`
    spans: Array  # (stripes, nodes, 2): where a node's events start and stop in `order`
    words: Array  # scratch, (stripes, WORDS per group of variables)
    chunk: Array  # scratch, (stripes, the cells of a chunk)


class Frontier(NamedTuple):
    """A growing tree, and what remains to be done. The counts in `state` say how much of each array is in use."""

    state: Array  # one STATE
    nodes: Array  # NODE
    candidates: Array  # a CANDIDATE per node
    open: Array  # the nodes whose best cut is to be found
    waiting: Array  # the nodes that have a cut and are not yet split
    tasks: Array  # TASK
    free: Array  # the slots of the pool that hold no histogram


class Search(NamedTuple):
    """For the search for a node's best cut."""

    cuts: Array  # how many to try, per variable
    directions: Array  # per variable, as in `Growth`
    usable: Array  # (open nodes, variables): those drawn for the node
    offers: Array  # (stripes, open nodes) OFFER
    running: Array  # scratch, (stripes, two per plane, bins): one variable's cells below each edge
    gains: Array  # scratch, (stripes, 2, bins): of each edge in one node, and in all nodes of a level

"""The choice between the two growers."""

from collections.abc import Sequence

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.growth import MAX_BINS, FisherCuts, Grower


def make_grower(
    x: Array,
    cuts: int = 20,
    discrete: Sequence[bool] = (),
    fisher: FisherCuts | None = None,
    weight: Array | None = None,
    grids: int = 0,
) -> Grower:
    """A grower that tries `cuts` cuts per variable and node; every cut if that is negative or the variable discrete.

    Given the events' `weight`, bins are also fine where few events carry much of it. With `grids`, all nodes of a
    tree try the same cuts, and the trees take turns among so many sets of them, each shifted against the others.
    """
    if 0 < cuts < MAX_BINS and fisher is None:
        from tmvalib.blocks.trees.binned import BinnedGrower

        return BinnedGrower(x, cuts, discrete, weight, grids)
    from tmvalib.blocks.trees.presorted import PresortedGrower

    return PresortedGrower(x, cuts, discrete, fisher, weight)

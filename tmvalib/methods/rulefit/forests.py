"""The forests from which rules are taken."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Growth, Tree, make_grower
from tmvalib.data.sample import Sample
from tmvalib.options import Options

_SEED = 4357
_CUTS = 20
_LARGEST_BOOST = 1000.0
_SHRINKAGE = 0.01  # Friedman and Popescu's
_LEAF_EVENTS = 10


def subsample_size(events: int) -> int:
    return max(1, round(min(events / 2, 100 + 6 * math.sqrt(events))))


def _subsample(rng: np.random.Generator, events: int) -> Array:
    bag = np.zeros(events, np.uint8)
    bag[rng.choice(events, subsample_size(events), replace=False)] = 1
    return bag


def _boosted(weight: Array, wrong: Array) -> Array:
    """AdaBoost's next weights."""
    total, error = weight.sum(), weight[wrong].sum()
    if not 0 < error < total / 2:
        return weight
    factor = min((total - error) / error, _LARGEST_BOOST)
    boosted = np.where(wrong, weight * factor, weight)
    return np.asarray(boosted * (total / boosted.sum()))


def tmva_forest(sample: Sample, discrete: Sequence[bool], options: Options) -> Iterator[Tree]:
    """Classification trees of random sizes: boosted on all events, or each on its own subsample."""
    grower, rng = make_grower(sample.x, _CUTS, discrete, weight=sample.weight), np.random.default_rng(_SEED)
    weight, is_signal = sample.weight, sample.is_signal
    for _ in range(options["nTrees"]):
        splittable = rng.uniform(options["fEventsMin"], options["fEventsMax"])
        growth = Growth("GiniIndex", min_share=splittable / 2)
        if options["ForestType"] == "Random":
            yield grower.grow(weight, is_signal, growth, _subsample(rng, len(sample)))
        else:
            tree = grower.grow(weight, is_signal, growth)
            weight = _boosted(weight, (tree.nodes["value"] > 0.5)[grower.leaves(tree)] != is_signal)
            yield tree


def friedman_forest(sample: Sample, discrete: Sequence[bool], options: Options) -> Iterator[Tree]:
    """Slow gradient boosting of the ramp loss on subsamples, with exponentially distributed tree sizes."""
    grower, rng = make_grower(sample.x, _CUTS, discrete, weight=sample.weight), np.random.default_rng(_SEED)
    truth = np.where(sample.is_signal, 1.0, -1.0)
    response = np.full(len(sample), np.average(truth, weights=sample.weight))
    leaf_events = max(1, min(_LEAF_EVENTS, subsample_size(len(sample)) // 4))
    splits_left = options["RFNrules"] // 2
    while splits_left:
        splits = min(int(rng.geometric(1 / (options["RFNendnodes"] - 1))), splits_left)
        splits_left -= splits
        residual = np.where(np.abs(response) < 1, truth - response, 0)
        growth = Growth(max_leaves=splits + 1, min_events=leaf_events)
        tree = grower.grow(sample.weight, residual, growth, _subsample(rng, len(sample)))
        response += _SHRINKAGE * tree.nodes["value"][grower.leaves(tree)]
        yield tree

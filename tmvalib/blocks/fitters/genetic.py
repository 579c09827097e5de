"""The genetic algorithm: the fitter half of a generation survives, and its children replace the rest."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters.problem import Search, mirrored
from tmvalib.options import Options

_FIRST_SPREAD = 0.1  # in units of each range
_SPREAD_LIMITS = (1e-12, 1.0)
_MUTATED_SHARE = 0.5  # of the children; the others refine what their parents found
_MUTATED_GENES = 2  # on average in a mutated child, or a tenth of the genes if that is more
_REDRAWN_SHARE = 0.1  # of the mutated genes, so that a narrow spread does not end the global search


def check(options: Options) -> list[str]:
    """Notices about idle options."""
    notices = []
    if options["Cycles"] == 1:
        idle = [name for name in ("SaveBestGen", "SaveBestCycle", "Trim") if options.is_changed(name)]
        notices += [f"{name} has no effect with Cycles=1." for name in idle]
    if options["SC_rate"] > options["SC_steps"]:
        notices.append("SC_rate is above SC_steps, so mutations can only narrow.")
    return notices


class SpreadControl:
    """The width of mutations: frequent gains call for bolder steps, rare ones for finer steps."""

    def __init__(self, options: Options) -> None:
        self.spread = _FIRST_SPREAD
        self._rate, self._factor = options["SC_rate"], options["SC_factor"]
        self._gains: deque[bool] = deque(maxlen=options["SC_steps"])

    def note(self, gained: bool) -> None:
        self._gains.append(gained)
        if len(self._gains) == self._gains.maxlen:
            change = self._factor ** np.sign(self._rate - sum(self._gains))
            self.spread = float(np.clip(self.spread * change, *_SPREAD_LIMITS))


def evolve(search: Search, options: Options) -> None:
    saved: list[Array] = []
    with progress(search.problem.label, None, "generations") as advance:
        for cycle in range(1, options["Cycles"] + 1):
            population = search.first_points(options["PopSize"])
            if cycle == options["Cycles"] and saved:
                population = np.vstack([population, np.unique(np.vstack(saved), axis=0)])
            for generation in _generations(search, options, population):
                saved.append(generation[: options["SaveBestGen"]].copy())
                advance(1)
            saved.append(generation[: options["SaveBestCycle"]].copy())


def _generations(search: Search, options: Options, population: Array) -> Iterator[Array]:
    """Each generation of one cycle, fittest first."""
    size = options["PopSize"] if options["Trim"] else len(population)
    control = SpreadControl(options)
    population, values = search.try_out(population)
    previous = milestone = np.inf
    stalled = 0
    while True:
        order = _ranking(population, values)[:size]
        population, values = population[order], values[order]
        yield population
        standing = search.problem.standing() if search.problem.standing else values[0]
        control.note(bool(standing < previous))
        previous, stalled = standing, stalled + 1
        if standing < milestone - options["ConvCrit"]:
            milestone, stalled = standing, 0
        if stalled >= options["Steps"]:
            return
        parents = population[: (size + 1) // 2]
        children = _mutated(_crossed(parents, size - len(parents), search.rng), control.spread, search.rng)
        if search.drifts:
            population, values = search.try_out(np.vstack([parents, children]))
        else:
            children, child_values = search.try_out(children)
            population, values = np.vstack([parents, children]), np.r_[values[: len(parents)], child_values]


def _ranking(population: Array, values: Array) -> Array:
    """Fittest first, but clones last: they would crowd out the variety that crossing lives on."""
    order = np.argsort(values, kind="stable")
    is_clone = np.r_[False, (population[order[1:]] == population[order[:-1]]).all(axis=1)]
    return np.concatenate([order[~is_clone], order[is_clone]])


def _crossed(parents: Array, count: int, rng: np.random.Generator) -> Array:
    """Children of two kinds. Swapping genes suits independent parameters; moving a parent by the difference
    between two others follows the narrow valleys of correlated ones."""
    fitter = parents[(len(parents) * rng.random(count) ** 2).astype(int)]
    second, third = parents[rng.integers(len(parents), size=(2, count))]
    swapped = np.where(rng.random(fitter.shape) < 0.5, fitter, second)
    moved = fitter + rng.uniform(0.2, 1, (count, 1)) * (second - third)
    return np.where(rng.random((count, 1)) < 0.5, swapped, moved)


def _mutated(children: Array, spread: float, rng: np.random.Generator) -> Array:
    count, genes = children.shape
    chosen = (rng.random((count, 1)) < _MUTATED_SHARE) & (rng.random((count, genes)) < max(_MUTATED_GENES / genes, 0.1))
    old = children[chosen]
    children[chosen] = np.where(rng.random(len(old)) < _REDRAWN_SHARE, rng.random(len(old)), rng.normal(old, spread))
    return mirrored(children)

"""Simulated annealing. Several chains step together, so that the estimator scores many points at once."""

import math
from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters.options import max_calls
from tmvalib.blocks.fitters.problem import Search, mirrored
from tmvalib.errors import OptionError
from tmvalib.options import Options

Schedule = Callable[[int, Array], Array | float]  # temperature from the points tried and each chain's failures

_STEPS_PER_CHAIN = 1000  # more calls buy more chains, up to _MOST_CHAINS, and only then longer ones
_STEPS_PER_PARAMETER = 200
_MOST_CHAINS = 64
_MOVED_PARAMETERS = 3  # on average, in a local step
_QUENCH_SHARE = 0.2  # of the calls, spent at zero temperature
_AIMED_ACCEPTANCE = 0.25
_MOLTEN_ACCEPTANCE = 0.8  # of a typical jump across the whole range, at a first temperature that is found


def check(options: Options) -> list[str]:
    """Refuse a schedule that heats without bound; return notices about idle options."""
    kernel = options["KernelTemp"]
    heats, automatic = kernel == "IncAdaptive", kernel == "DecAdaptive"
    finds_temperature = automatic or (options["UseDefaultTemp"] and not heats)
    takes_scale = not (automatic or options["UseDefaultScale"])
    used = {
        "InitialTemp": not (heats or finds_temperature),
        "MinTemp": heats or automatic or kernel == "Geo",
        "TempScale": takes_scale,
        "AdaptiveSpeed": heats,
        "TempAdaptiveStep": finds_temperature,
        "UseDefaultTemp": not (heats or automatic),
        "UseDefaultScale": not automatic,
    }
    flags = "".join(f":{name}" for name in ("UseDefaultScale", "UseDefaultTemp") if options[name] and used[name])
    notices = [
        f"{name} has no effect with KernelTemp={kernel}{flags}."
        for name, is_used in used.items()
        if options.is_changed(name) and not is_used
    ]
    if kernel == "Geo" and takes_scale:
        if options["TempScale"] > 1:
            raise OptionError("KernelTemp=Geo multiplies the temperature by TempScale at each step. Set it below 1.")
        if options["TempScale"] == 1:
            notices.append("KernelTemp=Geo never cools with TempScale=1. Lower it, or set UseDefaultScale.")
    return notices


def schedule(options: Options, first: float, calls: int, dimensions: int) -> Schedule:
    """The kernel's temperature over `calls` points, from the temperature `first`."""
    kernel, lowest, scale = options["KernelTemp"], options["MinTemp"], options["TempScale"]
    if options["UseDefaultScale"] or kernel == "DecAdaptive":
        to_lowest = min(1.0, lowest / first) ** (1 / max(1, calls))
        own_scales = {"IncAdaptive": 0.15 / dimensions, "Sin": 20.0, "Geo": to_lowest, "DecAdaptive": to_lowest}
        scale = own_scales.get(kernel, 1.0)
    speed, eps = options["AdaptiveSpeed"], options["Eps"]
    kernels: dict[str, Schedule] = {
        "IncAdaptive": lambda k, failures: lowest + scale * np.log1p(speed * failures),
        "Sqrt": lambda k, failures: first * scale / math.sqrt(k + 2),
        "Log": lambda k, failures: first * scale / math.log(k + 2),
        "Homo": lambda k, failures: first * scale / (k + 2),
        "Sin": lambda k, failures: first * (math.sin(k / scale) + 1) / (k + 1) + eps,
        "Geo": lambda k, failures: max(lowest, first * scale**k),
    }
    return kernels["Geo" if kernel == "DecAdaptive" else kernel]


def _molten_temperature(search: Search, options: Options, calls: int) -> float:
    """The lowest multiple of TempAdaptiveStep at which steps across the whole range mostly succeed."""
    values = search.score(search.random_points(calls))
    jumps = np.abs(np.diff(values[np.isfinite(values)]))
    needed = np.median(jumps) / -math.log(_MOLTEN_ACCEPTANCE) if len(jumps) else 0.0
    step = options["TempAdaptiveStep"]
    return float(step * max(1.0, np.ceil(needed / step)))


class _Chains:
    """Metropolis walkers. Each adapts the length of its steps to its own rate of success."""

    def __init__(self, search: Search, count: int, eps: float) -> None:
        self.search, self.eps = search, eps
        self.points, self.values = search.try_out(search.first_points(count))
        self.widths = np.full(count, 0.1)
        self.failures = np.zeros(count)

    def _proposals(self) -> tuple[Array, Array]:
        """New points, and which of them are steps of the chain's own width."""
        rng, (count, dimensions) = self.search.rng, self.points.shape
        # Heavy tails let single parameters leap over a barrier while the others hardly move.
        local = self.widths[:, np.newaxis] * rng.standard_cauchy((count, dimensions))
        if dimensions > _MOVED_PARAMETERS:
            draws = rng.random((count, dimensions))
            local *= draws <= np.maximum(_MOVED_PARAMETERS / dimensions, draws.min(axis=1, keepdims=True))
        # The chains spread along the valleys of correlated parameters, so their differences point along them.
        first, second = rng.integers(count, size=(2, count))
        along = rng.random((count, 1)) * (self.points[first] - self.points[second])
        is_local = (rng.random(count) < 0.5) | (first == second)
        return mirrored(self.points + np.where(is_local[:, np.newaxis], local, along)), is_local

    def step(self, temperature: Array | float) -> None:
        search, count = self.search, len(self.points)
        proposals, is_local = self._proposals()
        if search.drifts:
            both = search.score(np.vstack([self.points, proposals]))
            self.values, values = both[:count], both[count:]
        else:
            proposals, values = search.try_out(proposals)
        # A rise is accepted with probability exp(-rise / temperature).
        accepted = values <= self.values + self.eps + temperature * search.rng.standard_exponential(count)
        self.failures = np.where(values < self.values - self.eps, 0, self.failures + 1)
        self.points[accepted], self.values[accepted] = proposals[accepted], values[accepted]
        self.widths = np.minimum(self.widths * np.exp(0.3 * is_local * (accepted - _AIMED_ACCEPTANCE)), 0.5)

    def replace_worst(self, point: Array, value: float) -> None:
        worst = self.values.argmax()
        self.points[worst], self.values[worst] = point, value


def anneal(search: Search, options: Options) -> None:
    total, kernel = max_calls(options, "SA"), options["KernelTemp"]
    count = min(max(1, total // max(_STEPS_PER_CHAIN, _STEPS_PER_PARAMETER * search.dimensions)), _MOST_CHAINS)
    first = options["InitialTemp"]
    if kernel == "DecAdaptive" or (options["UseDefaultTemp"] and kernel != "IncAdaptive"):
        probes = min(max(1, total // 50), 1000)
        first, total = _molten_temperature(search, options, probes), total - probes
    steps = max(0, total // count - 1)
    warm_steps = round(steps * (1 - _QUENCH_SHARE))
    temperature = schedule(options, first, warm_steps * count, search.dimensions)
    chains = _Chains(search, count, options["Eps"])
    with progress(search.problem.label, steps * count, "points") as advance:
        for step in range(steps):
            if step == warm_steps:
                chains.replace_worst(search.best_point, search.best_value)
            chains.step(temperature(step * count, chains.failures) if step < warm_steps else 0.0)
            advance(count)

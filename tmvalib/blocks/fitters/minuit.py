"""Minuit, through iminuit: as a fitter, and as the converger of the others."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters.options import max_calls
from tmvalib.blocks.fitters.problem import Search, mirrored
from tmvalib.options import Options

if TYPE_CHECKING:
    from iminuit import Minuit

log = logging.getLogger(__name__)

_WALL = 1e30  # stands for an estimator that is not finite, which Minuit cannot handle
_PROBES_PER_PARAMETER = 40
_RESTARTS = 3  # in a round of IMPROVE
_MOST_ROUNDS = 8
_MINOS_CALLS = 500  # for each parameter


class LocalFit:
    """MIGRAD from a point, followed by the IMPROVE and MINOS that the options ask for."""

    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.options = search, options
        self.advance: Callable[[int], object] = lambda calls: None
        self._precision = 0.002 * options["Tolerance"] * options["ErrorLevel"]
        self._point, self._value = search.start, np.inf  # the lowest scored since `run` began

    def converge(self, start: Array) -> tuple[Array, float]:
        self.run(start)
        return self._point, self._value

    def run(self, start: Array) -> "Minuit":
        self._point, self._value = start, np.inf
        if np.isinf(self._score(start[np.newaxis])[0]):
            self._score(self.search.random_points(_PROBES_PER_PARAMETER * len(start)))
        fit = self._minimise(self._point)
        if self.options["UseImprove"]:
            fit = self._improve(fit)
        if self.options["UseMinos"] and self.search.problem.smooth:
            fit = self._minos(fit)
        return fit

    def _score(self, points: Array) -> Array:
        values = self.search.score(points)
        best = values.argmin()
        if values[best] < self._value:
            self._point, self._value = points[best].copy(), float(values[best])
        self.advance(len(points))
        return values

    def _function(self, point: Array) -> float:
        if np.isnan(point).any():
            return _WALL
        return min(float(self._score(point[np.newaxis])[0]), _WALL)

    def _minimise(self, start: Array) -> "Minuit":
        from iminuit import Minuit

        options, smooth = self.options, self.search.problem.smooth
        fit = Minuit(self._function, start)
        fit.limits, fit.errors = (0, 1), 0.01 if smooth else 0.3
        fit.errordef, fit.strategy, fit.tol = options["ErrorLevel"], options["FitStrategy"], options["Tolerance"]
        (fit.migrad if smooth else fit.simplex)(max_calls(options, "MINUIT"))
        if options["PrintLevel"] >= 1:
            log.info("Minuit went down to %.8g in %d calls.", fit.fval, fit.nfcn)
        if options["PrintWarnings"] and not fit.valid:
            log.warning("Minuit did not converge: it stopped at %.8g after %d calls.", fit.fval, fit.nfcn)
        return fit

    def _improve(self, fit: "Minuit") -> "Minuit":
        """Restart where the estimator lies furthest below the parabola of the known minimum (Goldstein and Price)."""
        for _ in range(_MOST_ROUNDS):
            before = _value(fit)
            fit = min(fit, *map(self._minimise, self._promising_starts(fit)), key=_value)
            if _value(fit) > before - self._precision:
                break
        return fit

    def _promising_starts(self, fit: "Minuit") -> Array:
        search, centre = self.search, np.array(fit.values)
        count = _PROBES_PER_PARAMETER * len(centre)
        widths = 10 ** search.rng.uniform(-1.3, 0, (count, 1))
        probes = mirrored(search.rng.normal(centre, widths, (count, len(centre))))
        offsets = probes - centre
        curvature = np.eye(len(centre))
        if fit.accurate and np.isfinite(fit.covariance).all():
            curvature = np.linalg.pinv(np.array(fit.covariance))
        parabola = np.maximum(((offsets @ curvature) * offsets).sum(axis=1), 1e-300)
        with np.errstate(over="ignore"):
            starts: Array = probes[np.argsort((self._score(probes) - _value(fit)) / parabola)[:_RESTARTS]]
        return starts

    def _minos(self, fit: "Minuit") -> "Minuit":
        for _ in range(_MOST_ROUNDS):
            if not fit.valid:
                break
            try:
                fit.minos(ncall=_MINOS_CALLS)
            except RuntimeError:  # its own check of the minimum failed; the errors are only for the log
                break
            if self._value > _value(fit) - self._precision:
                break
            fit = self._minimise(self._point)
        return fit


def _value(fit: "Minuit") -> float:
    return _WALL if fit.fval is None else fit.fval


def descend(search: Search, options: Options) -> None:
    local = LocalFit(search, options)
    bar = nullcontext(local.advance) if options["SetBatch"] else progress(search.problem.label, None, "points")
    with bar as local.advance:
        fit = local.run(search.start)
    if not options["SetBatch"]:
        log.info("%s: Minuit reached %.8g in %d calls.", search.problem.label, search.best_value, search.calls)
    if search.problem.smooth and fit.fmin is not None and fit.fmin.has_reached_call_limit:
        log.warning("%s: Minuit ran out of calls before it converged. Raise MaxCalls.", search.problem.label)
    if options["PrintLevel"] >= 0:
        _log_parameters(search, fit)


def _log_parameters(search: Search, fit: "Minuit") -> None:
    widths = search.problem.high - search.problem.low
    values = search.minimum().parameters
    for index, parameter in zip(np.flatnonzero(widths > 0), fit.params, strict=True):
        line = f"  parameter {index}: {values[index]:.8g} +- {parameter.error * widths[index]:.3g}"
        if parameter.merror:
            line += " (MINOS {:+.3g} {:+.3g})".format(*np.multiply(parameter.merror, widths[index]))
        log.info("%s", line)

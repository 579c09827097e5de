"""The course of a training: the errors at each test, the best weights so far, and whether it has converged."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import TrainingError

_MOST_POINTS = 2000  # of a stored curve
_MOST_SNAPSHOTS, _MOST_SNAPSHOT_WEIGHTS = 60, 30_000_000
_DIVERGED = 2.0  # times the error of the untrained network


class History:
    def __init__(self, advice: str, least_gain: float = 0.0) -> None:
        self._advice, self._least_gain = advice, least_gain
        self.cycles: list[int] = []
        self.training: list[float] = []
        self.validation: list[float] = []
        self.responses: list[Array] = []  # per class, the mean and the standard deviation; if they are monitored
        self._best: tuple[float, int, Array] | None = None
        self._snapshots: dict[int, Array] = {}  # the parameters at every so-manieth test, by its index
        self._latest: dict[int, Array] = {}
        self._snapshot_interval = 1
        self.restart_patience()

    def restart_patience(self) -> None:
        self.failed_tests, self._milestone = 0, math.inf  # the tests in a row that gained too little

    def check_finite(self, cycle: int, numbers: Array | float) -> None:
        if not np.isfinite(numbers).all():
            raise TrainingError(f"the fit diverged in cycle {cycle}. {self._advice}")

    def note(self, cycle: int, parameters: Array | None, training: float, validation: float | None = None) -> None:
        """Record a test. Without `parameters`, it cannot become the best one."""
        self.check_finite(cycle, training)
        self.cycles.append(cycle)
        self.training.append(training)
        if parameters is not None:
            self._keep_snapshot(parameters)
        if validation is None:
            return
        self.check_finite(cycle, validation)
        self.validation.append(validation)
        if parameters is not None and (self._best is None or validation < self._best[0]):
            self._best = validation, cycle, parameters
        self.failed_tests += 1
        if validation < self._milestone - self._least_gain:
            self.failed_tests, self._milestone = 0, validation

    def _keep_snapshot(self, parameters: Array) -> None:
        index = len(self.cycles) - 1
        self._latest = {index: parameters}
        if index % self._snapshot_interval == 0:
            self._snapshots[index] = parameters
        if len(self._snapshots) > min(_MOST_SNAPSHOTS, _MOST_SNAPSHOT_WEIGHTS / len(parameters)):
            self._snapshot_interval *= 2
            self._snapshots = {k: kept for k, kept in self._snapshots.items() if k % self._snapshot_interval == 0}

    def replayed(self, error: Callable[[Array], float]) -> list[float] | None:
        """Another error at each point of `curves`: exact at the snapshots and the kept cycle, linear between them."""
        known = {self.cycles[index]: parameters for index, parameters in (self._snapshots | self._latest).items()}
        if self._best:
            known[self._best[1]] = self._best[2]
        if not known:
            return None
        cycles, shown = sorted(known), np.array(self.cycles)[self._shown()]
        return list(np.interp(shown, cycles, [error(known[cycle]) for cycle in cycles], left=np.nan, right=np.nan))

    def _shown(self) -> Array:
        return np.unique(np.linspace(0, len(self.cycles) - 1, _MOST_POINTS).round().astype(int))

    def best_or(self, last: Array) -> Array:
        """The parameters with the lowest validation error, if there is a validation part."""
        return self._best[2] if self._best else last

    def check_learned(self, first_error: float, final_error: float) -> None:
        """A fit can also run away without reaching infinity."""
        if not final_error <= first_error + (_DIVERGED - 1) * abs(first_error):
            raise TrainingError(
                f"the fit diverged: its error rose from {first_error:.3g} to {final_error:.3g}. {self._advice}"
            )

    def curves(self, x_label: str, y_label: str) -> dict[str, Any]:
        """The numbers for the plot families learningcurves and annconvergencetest."""
        shown = self._shown()
        curves = {"training": self.training, "validation": self.validation}
        return {
            "x_label": x_label,
            "y_label": y_label,
            "x": np.array(self.cycles)[shown],
            "curves": {name: np.array(errors)[shown] for name, errors in curves.items() if errors},
            "kept": self._best[1] if self._best else None,
            "responses": np.array(self.responses)[shown] if self.responses else None,
        }

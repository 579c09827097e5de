"""The SVM as a method."""

import logging
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.base.files.progress import progress
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Events, Sample
from tmvalib.methods.contract import Cost, Method
from tmvalib.methods.svm.kernel_function import KernelFunction
from tmvalib.methods.svm.machine import Machine
from tmvalib.methods.svm.options import SVM_OPTIONS, check_options, cost_parameter, kernel_function
from tmvalib.methods.svm.weight_file import read_machine, reader_options, write_machine

log = logging.getLogger(__name__)

_EVENTS_PROBED = 100
_ISOLATED = 0.01  # an event's kernel values with all others, summed
_RESOLUTION = 0.1
_FLAT = 0.05  # the range of the function over that of its targets


class SVM(Method):
    """Finds the widest margin between signal and background in the space that a kernel function spans.

    The response is built from the support vectors: the training events on or inside the margin. In regression
    they are the events that miss the fitted function by Epsilon or more. With the default Gaussian kernel an SVM
    can follow any boundary, and its training has a single optimum.

    The kernel measures distances, so give the variables one scale with VarTransform=Norm or Gauss. Then tune Gamma
    and C together, in factors of about 3: raising either follows the training sample more closely. Training time
    grows with the square of the number of events and the time per response in proportion, so scan on a part of
    the sample, and prefer a BDT or a network beyond some 100,000 events.
    """

    type_name = "SVM"
    own_options = SVM_OPTIONS
    analyses = (CLASSIFICATION, REGRESSION)
    smooths_signs = True  # with a negative cost the problem has no solution
    machine: Machine

    @property
    def _is_regression(self) -> bool:
        return self.info.analysis == REGRESSION

    def check(self) -> list[str]:
        return check_options(self.options, self.info)

    def cost(self, events: int) -> Cost:
        width = len(self.info.variables)
        seconds = 1e-9 * events**2 * (20 + width) * max(1.0, cost_parameter(self.options, self.info)) ** 0.5
        return Cost(seconds, min(self.options["CacheSize"], 8e-6 * events**2) + 1e-6 * events * (400 + 40 * width))

    def fit(self, sample: Sample) -> None:
        from tmvalib.methods.svm.smo import Limits, Problem, solve

        options = self.options
        function = kernel_function(options, len(self.info.variables))
        if function.terms in (("RBF",), ("MultiGauss",)):
            _warn_if_too_narrow(function, sample.x)
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, _resolutions(function, sample.x))
        cost = cost_parameter(options, self.info) * sample.weight
        if self._is_regression:
            target = sample.targets[:, 0].astype(np.float64)
            problem = Problem(function.compiled(), sample.x, target, -cost, cost, options["Epsilon"])
        else:
            side = np.where(sample.is_signal, 1.0, -1.0)
            problem = Problem(function.compiled(), sample.x, side, cost * np.minimum(side, 0), cost * (side > 0))
        limits = Limits(2 * options["Tol"], options["MaxIter"], options["CacheSize"])
        with progress("SVM", None) as advance:
            solution = solve(problem, limits, options["NSubSets"], advance)
        support = solution.coefficient != 0
        self.machine = Machine(function, np.array(sample.x[support]), solution.coefficient[support], solution.offset)
        log.info("%d steps; %d of %d events are support vectors.", solution.steps, support.sum(), len(sample))
        if not solution.converged:
            log.warning(
                "SVM training stopped at MaxIter=%d with a precision of %.2g, short of Tol=%g. "
                "Add VarTransform=Norm, lower C or raise MaxIter.",
                options["MaxIter"],
                solution.gap / 2,
                options["Tol"],
            )
        _warn_if_flat(self.machine, problem.x, problem.target)

    def predict(self, events: Events) -> Array:
        distance = self.machine(events.x)
        if self._is_regression:
            return distance
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(-distance))

    def file_options(self) -> dict[str, Any]:
        return reader_options(self.machine.function) | {"C": cost_parameter(self.options, self.info)}

    def tmva_caveats(self) -> list[str]:
        function = self.machine.function
        if not function.suits_tmva:
            return [f"It cannot compute the kernel {function}, and stops."]
        return [] if function.terms == ("RBF",) else ["Early releases of ROOT 6 have only the RBF kernel, and stop."]

    def write_weights(self) -> Element:
        return write_machine(self.machine, self._is_regression)

    def read_weights(self, weights: Element) -> None:
        count = len(self.info.variables)
        self.machine = read_machine(weights, kernel_function(self.options, count), count, self._is_regression)

    def cpp(self, code: Code) -> str:
        return f"""{self.machine.cpp(code)}
            y[0] = {"f" if self._is_regression else "1 / (1 + std::exp(-f))"};"""

    def describe(self) -> str:
        machine = self.machine
        return f"{len(machine.vectors):,} support vectors, kernel {machine.function}, offset {machine.offset:.5g}"


def _resolutions(function: KernelFunction, x: Array) -> Array:
    """Differences that are small both for a Gaussian kernel and beside the variable's own spread."""
    with np.errstate(divide="ignore"):
        widths = 1 / np.sqrt(function.compiled().scales[0])
    return np.asarray(_RESOLUTION * np.minimum(widths, x.std(axis=0, dtype=np.float64)))


def _warn_if_too_narrow(function: KernelFunction, x: Array) -> None:
    """The usual outcome of variables in GeV or MeV: the training succeeds, but all new events get one response."""
    with_others = Machine(function, x, np.ones(len(x)), offset=-1.0)(x[:: 1 + len(x) // _EVENTS_PROBED])
    if np.median(with_others) < _ISOLATED:
        log.warning(
            "The SVM's kernel is narrower than the distances between events, so it can only memorise them. "
            "Add VarTransform=Norm, or lower Gamma."
        )


def _warn_if_flat(machine: Machine, x: Array, target: Array) -> None:
    """The usual outcome of cross-section weights, or of one class that outweighs the other."""
    some = np.argsort(target, kind="stable")[np.linspace(0, len(x) - 1, _EVENTS_PROBED).astype(int)]
    if np.ptp(machine(x[some])) < _FLAT * np.ptp(target[some]):
        log.warning(
            "The SVM gives all events nearly the same response. An event's cost is C times its weight: "
            "raise C, or bring the weights of each class to the same sum and to about 1 with NormMode."
        )

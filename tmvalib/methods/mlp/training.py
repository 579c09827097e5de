"""The cycles of an MLP training: learning, sampling, the regulator and the convergence tests."""

import logging
import math
from dataclasses import replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters import Problem, minimise
from tmvalib.blocks.networks.evidence import Posterior
from tmvalib.blocks.networks.gradient_descent import Batches, Sequential
from tmvalib.blocks.networks.history import History
from tmvalib.blocks.networks.line_search import BFGS
from tmvalib.blocks.networks.network import apply_output
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.optimiser import Optimiser, Rule
from tmvalib.methods.mlp.options import FIRST_REGULATION, stops_early
from tmvalib.methods.mlp.sampling import Sampler
from tmvalib.options import Options

log = logging.getLogger(__name__)

_LATE_SHARE = 0.95  # of the cycles, after which the learning rate decays faster
_REGULATION_GROWTH = 1.25  # an estimate is costly and settles, so they get rarer
_GA_REACH = 2.0  # of each weight, on standardised variables


class BackPropagation:
    is_stuck = False

    def __init__(self, options: Options, rng: np.random.Generator) -> None:
        self._options, self._rng, self._rate = options, rng, options["LearningRate"]
        self.is_late = False

    def use(self, posterior: Posterior) -> None:
        self._strength, objective, size = posterior.strength, posterior.objective, self._options["BatchSize"]
        self._learner: Sequential | Batches
        if self._options["BPMode"] == "batch":
            self._learner = Batches(objective, self._rng, size if size > 0 else len(objective))
        else:
            self._learner = Sequential(objective, self._rng)

    def cycle(self, parameters: Array) -> Array:
        rate, decay = self._rate, self._options["DecayRate"]
        self._rate *= 1 - (math.sqrt(decay) if self.is_late else decay)
        # The penalty's share of all of the cycle's steps is taken at once.
        parameters = parameters * np.exp(-rate * self._learner.per_cycle * self._strength)
        if isinstance(self._learner, Sequential):
            return self._learner.cycle(parameters, rate)
        return self._learner.cycle(parameters, Optimiser(int(Rule.SGD), float(rate)))


class Training:
    """One run of BP or BFGS."""

    def __init__(
        self, options: Options, training: Objective, validation: Objective | None, rng: np.random.Generator
    ) -> None:
        self._options, self._training, self._validation = options, training, validation
        self.parameters = training.network.parameters
        self.posterior = Posterior(training, np.zeros(len(self.parameters)))
        is_bp = options["TrainingMethod"] == "BP"
        advice = "Lower LearningRate." if is_bp else "Set UseRegulator, or make the layers narrower."
        self.history = History(advice, max(options["ConvergenceImprove"], 0))
        self._learner = (
            BackPropagation(options, rng) if is_bp else BFGS(self.posterior, options["Tau"], options["ResetStep"])
        )
        share = options["Sampling"]
        self._sampler = Sampler(training, share if options["SamplingTraining"] else 1, rng)
        self._validation_sampler = validation and Sampler(validation, share if options["SamplingTesting"] else 1, rng)
        is_sampled = share < 1 and (options["SamplingTraining"] or options["SamplingTesting"])
        self._sampling_ends = min(options["SamplingEpoch"], 1) * options["NCycles"] * is_sampled
        self._regulations_left = options["UpdateLimit"] * options["UseRegulator"]
        self._next_regulation = FIRST_REGULATION

    def run(self) -> Array:
        options, cycle = self._options, 0
        last = options["NCycles"]
        first_error = self._training.error(self.parameters)
        self._choose_events(cycle)
        with progress("Training MLP", last, "cycles") as advance:
            while cycle < last:
                was_sampling, cycle = cycle < self._sampling_ends, cycle + 1
                self._learn(cycle)
                is_done = self._learner.is_stuck and not was_sampling and not self._regulations_left
                is_test = cycle % options["TestRate"] == 0 or cycle == last or is_done
                if is_test:
                    self._test(cycle, was_sampling)
                if stops_early(options) and self.history.failed_tests >= options["ConvergenceTests"]:
                    log.info("Converged in cycle %d%s.", cycle, " of sampling" * was_sampling)
                    cycle, is_done = max(cycle, math.ceil(self._sampling_ends)), not was_sampling
                if is_done:
                    break
                if was_sampling and (is_test or cycle >= self._sampling_ends):
                    self._choose_events(cycle)
                advance(1)
        self.parameters = self.history.best_or(self.parameters)
        self.history.check_learned(first_error, self._training.error(self.parameters))
        return self.parameters

    def _choose_events(self, cycle: int) -> None:
        if cycle < self._sampling_ends:
            self._fitted = self._sampler.draw()
            self._tested = self._validation_sampler and self._validation_sampler.draw()
        else:
            self._fitted, self._tested = self._training, self._validation
            self.history.restart_patience()
        self._learner.use(replace(self.posterior, objective=self._fitted))

    def _learn(self, cycle: int) -> None:
        if isinstance(self._learner, BackPropagation):
            self._learner.is_late = cycle >= int(_LATE_SHARE * self._options["NCycles"])
        if self._regulations_left and cycle > self._next_regulation:
            self.posterior = self.posterior.reestimated(self.parameters)
            self._learner.use(replace(self.posterior, objective=self._fitted))
            self._regulations_left -= 1
            self._next_regulation = max(cycle - 1 + FIRST_REGULATION, int(cycle * _REGULATION_GROWTH))
        self.parameters = self._learner.cycle(self.parameters)
        self.history.check_finite(cycle, self.parameters)

    def _test(self, cycle: int, is_sampling: bool) -> None:
        parts = [part for part in (self._fitted, self._tested) if part]
        outputs = [part.outputs(self.parameters) for part in parts]
        share, history = self._options["WeightRange"], self.history
        errors = [part.error_of(values, share) for part, values in zip(parts, outputs, strict=True)]
        # The lowest error on a sampled validation part would only mark the luckiest draw.
        history.note(cycle, self.parameters if self._tested is self._validation else None, *errors)
        if self._options["EpochMonitoring"]:
            history.responses.append(_class_responses(self._fitted, outputs[0]))
        if is_sampling and history.validation:
            gained = len(history.validation) < 2 or history.validation[-1] < history.validation[-2]
            self._sampler.scale_chances(self._options["SamplingImportance"] ** (1 if gained else -1))


def _class_responses(objective: Objective, outputs: Array) -> Array:
    """The mean and the standard deviation of the signal's responses, and of the background's."""
    response, moments = apply_output(objective.loss.link, outputs)[:, 0], np.full((2, 2), np.nan)
    for row, truth in enumerate((1, 0)):
        weight = np.abs(objective.weight) * (objective.truth[:, 0] == truth)
        if weight.any():
            mean = np.average(response, weights=weight)
            moments[row] = mean, np.sqrt(np.average((response - mean) ** 2, weights=weight))
    return moments


def evolve(options: Options, training: Objective, rng: np.random.Generator) -> tuple[Array, History]:
    """The weights that the genetic algorithm finds, and the lowest error up to each generation."""
    history = History("Make the layers narrower.")

    def error(parameters: Array) -> float:
        return training.error_of(training.outputs(parameters), options["WeightRange"])

    def estimator(population: Array) -> Array:
        errors = np.array(thread_map(error, population))
        history.note(len(history.cycles) + 1, None, min([errors.min(), *history.training[-1:]]))
        return errors

    start = np.clip(training.network.parameters, -_GA_REACH, _GA_REACH)
    reach = np.full(len(start), _GA_REACH)
    best = minimise(Problem(estimator, -reach, reach, start, label="Training MLP"), options, "GA", rng=rng)
    return best.parameters, history

"""The epochs of a DL training, phase by phase."""

import logging
from dataclasses import replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.networks.batch_norm import Normaliser
from tmvalib.blocks.networks.gradient_descent import Batches
from tmvalib.blocks.networks.history import History
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.objective import Objective
from tmvalib.methods.dl.strategy import dropout_rates, optimiser
from tmvalib.options import Options

log = logging.getLogger(__name__)


def train_phases(
    phases: list[Options],
    training: Objective,
    validation: Objective | None,
    rng: np.random.Generator,
    normaliser: Normaliser | None = None,
) -> tuple[Array, History]:
    """Each phase starts from the best weights so far."""
    history = History("Lower LearningRate in TrainingStrategy.")
    parameters = training.network.parameters
    for number, phase in enumerate(phases, 1):
        dropout = dropout_rates(phase["DropConfig"])
        batches = Batches(_as_in_tmva(training), rng, phase["BatchSize"], dropout, np.float32, normaliser)
        parameters = _train_phase(phase, parameters, batches, training, validation, history)
        log.info("Phase %d of %d ended in epoch %d.", number, len(phases), history.cycles[-1])
    history.check_learned(training.error(training.network.parameters), training.error(parameters))
    return parameters, history


def _as_in_tmva(objective: Objective) -> Objective:
    """With the error averaged over the outputs and the squares not halved, which rates and penalties refer to."""
    outputs = objective.truth.shape[1]
    factor = {Loss.SQUARES: 2 / outputs, Loss.CROSS_ENTROPY: 1 / outputs, Loss.SOFTMAX: 1}[objective.loss]
    return replace(objective, weight=factor * objective.weight)


def _train_phase(
    phase: Options,
    parameters: Array,
    batches: Batches,
    training: Objective,
    validation: Objective | None,
    history: History,
) -> Array:
    settings, interval, last = optimiser(phase), phase["TestRepetitions"], phase["MaxEpochs"]
    epochs_before = history.cycles[-1] if history.cycles else 0
    history.restart_patience()
    with progress("Training the network", last, "epochs") as advance:
        for epoch in range(1, last + 1):
            parameters = batches.cycle(parameters, settings)
            history.check_finite(epochs_before + epoch, parameters)
            if epoch % interval == 0 or epoch == last:
                validation_error = validation.error(parameters) if validation else None
                history.note(epochs_before + epoch, parameters, training.error_of(batches.outputs), validation_error)
                if history.failed_tests * interval > phase["ConvergenceSteps"]:
                    break
            advance(1)
    return history.best_or(parameters)

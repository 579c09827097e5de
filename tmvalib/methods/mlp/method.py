"""MLP: from options and events to a network, and to its weight file."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.fitters import check_effort, expected_calls, genetic, random_generator
from tmvalib.blocks.networks.capacity import SampleSize
from tmvalib.blocks.networks.evidence import Posterior, response_errors, standalone_covariance
from tmvalib.blocks.networks.initial import responsive_layers
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network, parameter_count
from tmvalib.blocks.networks.neurons import Activation, Output, Scaling, Synapse
from tmvalib.blocks.networks.units import comparable_layers, in_target_units, standardising
from tmvalib.blocks.networks.widths import check_size
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import OptionError
from tmvalib.methods.contract import Cost, Ranking
from tmvalib.methods.mlp import weight_file
from tmvalib.methods.mlp.options import (
    MLP_OPTIONS,
    idle_notices,
    mixed_defaults_notices,
    needs_validation,
    validation_fraction,
)
from tmvalib.methods.mlp.training import Training, evolve
from tmvalib.methods.neural import NetworkMethod

_MOST_WEIGHTS_IN_HESSIAN = 5000
_LARGE_SAMPLE = 50_000  # effective events


class MLP(NetworkMethod):
    """A feed-forward neural network for classification, multiclass and regression with several targets.

    It learns curved boundaries and correlations, and scores fast. It is a good choice for smooth problems with up to
    a few dozen variables. Variables and targets are standardised inside, so their units do not matter.
    Under `defaults: auto` it chooses its inputs and layers, and stops early. Otherwise start with NeuronType=tanh and
    HiddenLayers=N+5, and widen the layers while the validation error falls.
    BP is robust; BFGS gets further in few cycles but overtrains sooner. Against overtraining, set UseRegulator, or
    ValidationFraction to see and keep the best cycle.
    """

    type_name = "MLP"
    when_boosted = MappingProxyType({"EstimatorType": "CE"})
    own_options = MLP_OPTIONS
    analyses = ANALYSES
    multi_target = True
    ranks_variables = True
    _covariance: Array | None = None

    def check(self) -> list[str]:
        options = self.options
        notices = super().check() + idle_notices(options, self.info.analysis)
        notices += mixed_defaults_notices(options, self.info.analysis)
        if self._uses_hessian():
            check_size(self._sizes(), _MOST_WEIGHTS_IN_HESSIAN, "UseRegulator or CalculateErrors")
        if self._loss() is Loss.CROSS_ENTROPY and options["NeuronInputType"] != "sum":
            notices.append("With this NeuronInputType and CE, no response can fall below 0.5. MSE fits better.")
        if options["TrainingMethod"] == "GA":
            check_effort(options, "GA", parameters=parameter_count(self._sizes()))
            return notices + genetic.check(options)
        if options["TrainingMethod"] == "BP" and options["BPMode"] == "batch" and options["BatchSize"] < 1:
            notices.append(
                "Without BatchSize, BPMode=batch takes one small step per cycle and learns very slowly. "
                "Set BatchSize=50, or TrainingMethod=BFGS."
            )
        if options["ValidationFraction"] == 1:
            raise OptionError("ValidationFraction=1 leaves no events to train on. Lower it.")
        # The convergence tests of `defaults: auto` give way to a booked ValidationFraction=0.
        asked = options if options.is_changed("ConvergenceTests") else options.updated(ConvergenceTests=-1)
        if options["ValidationFraction"] == 0 and needs_validation(asked):
            raise OptionError(
                "ConvergenceTests, SamplingImportance and SamplingTesting need a validation part. "
                "Raise ValidationFraction above 0, or leave it out."
            )
        return notices

    def _choices(self, size: SampleSize) -> dict[str, Any]:
        method = self.options["TrainingMethod"]
        width = 32 if size.effective < _LARGE_SAMPLE and len(self.info.variables) <= 32 else 64
        needs_few_weights = self._uses_hessian() or method == "GA"
        # A large sample is learnt in few cycles, within which the steps must become small enough to settle.
        decay = round(float(np.clip(np.sqrt(size.effective) / 1500, 0.03, 0.25)), 2)
        layers = {"HiddenLayers": "N+5" if needs_few_weights else f"{width},{width}"}
        return layers | ({"DecayRate": decay} if method == "BP" else {})

    def _gives_errors(self) -> bool:
        return bool(self.options["CalculateErrors"]) and self.info.analysis == CLASSIFICATION

    def _uses_hessian(self) -> bool:
        return self._gives_errors() or (self.options["UseRegulator"] and self.options["TrainingMethod"] != "GA")

    def cost(self, events: int) -> Cost:
        options, weights = self.options, parameter_count(self._sizes())
        passes = options["NCycles"] * (3 if options["TrainingMethod"] == "BFGS" else 1)
        if options["TrainingMethod"] == "GA":
            passes = expected_calls(options, "GA") / 2
        seconds, megabytes = self._cost(events, passes)
        hessian = weights**2 * self._uses_hessian()
        return Cost(seconds + 3e-9 * hessian * events * self.info.output_count, megabytes + 2e-4 * hessian)

    def _loss(self) -> Loss:
        # Sums of squares or absolute values are never negative, so their sigmoid cannot fall below 1/2.
        usual = "CE" if self.options["NeuronInputType"] == "sum" else "MSE"
        if self.info.analysis == REGRESSION or (self.options["EstimatorType"] or usual) == "MSE":
            return Loss.SQUARES
        return Loss.SOFTMAX if self.info.analysis == MULTICLASS else Loss.CROSS_ENTROPY

    def _activations(self, layers: int) -> tuple[Activation, ...]:
        return *[Activation[self.options["NeuronType"].upper()]] * (layers - 1), Activation.LINEAR

    def _can_focus(self, start: Network) -> bool:
        return self.options["TrainingMethod"] != "GA" and super()._can_focus(start)  # GA searches only small weights

    def fit(self, sample: Sample) -> None:
        self._choose(sample)
        options, sizes, loss = self.options.updated(**self.chosen), self._sizes(), self._loss()
        rng = random_generator(options["RandomSeed"])
        activations, synapse = self._activations(len(sizes) - 1), Synapse[options["NeuronInputType"].upper()]
        centred = synapse is Synapse.SUM  # under the other synapse functions, no bias can undo a shift
        inputs, targets = (standardising(part, sample.weight, centred) for part in (sample.x, sample.targets))
        self._targets = targets
        output: Output = "softmax" if self.info.analysis == MULTICLASS else loss.link
        start = Network(responsive_layers(sizes, activations, synapse, rng), activations, inputs, synapse, output)
        is_genetic = options["TrainingMethod"] == "GA"
        held_share = 0.0 if is_genetic else validation_fraction(options)
        if not (held_share or is_genetic or options["UseRegulator"]):
            self._warn_of_overtraining(sample, options["NCycles"], "Set ValidationFraction=0.2, or `defaults: auto`.")
        training, validation = self._objectives(start, loss, sample, held_share)
        if is_genetic:
            parameters, history = evolve(options, training, rng)
            posterior = Posterior(training, np.zeros(len(parameters)))
        else:
            if self.info.analysis != CLASSIFICATION:
                options = options.updated(EpochMonitoring=False)
            run = Training(options, training, validation, rng)
            parameters, history, posterior = run.run(), run.history, run.posterior
        trained = start.with_parameters(parameters)
        self._keep_curves(history, "Generation" if is_genetic else "Cycle")
        self._review(trained, sample)
        first_links = comparable_layers(trained, self._bulks)[0][:-1]
        self._importance = (first_links**2).sum(axis=1) * (np.ptp(sample.x, axis=0) > 0)
        if self._gives_errors():
            self._covariance = standalone_covariance(trained, posterior.covariance(parameters))
        self.network = (in_target_units(trained, targets) if self.info.targets else trained).standalone()

    def errors(self, events: Events) -> Array | None:
        return None if self._covariance is None else response_errors(self.network, self._covariance, events.x)

    def ranking(self) -> Ranking:
        return Ranking("Importance", self._importance)

    def _stored_estimator(self) -> str:
        """TMVA's Reader gives the output neurons a sigmoid for CE, even if a softmax follows."""
        has_sigmoid = self.network.output == "sigmoid" or self.network.activations[-1] is Activation.SIGMOID
        return "CE" if has_sigmoid else "MSE"

    def file_options(self) -> dict[str, Any]:
        stored = {"EstimatorType": self._stored_estimator(), "CalculateErrors": self._covariance is not None}
        return {**self.chosen, **stored}

    def boosted_tmva_caveats(self) -> list[str]:
        # A lone MLP gets the exact function through the release that its file names, but a Boost's members have none.
        if self.options["NeuronType"] != "tanh" or len(self.network.layers) == 1:
            return []
        return [
            "It approximates tanh in a boosted MLP: today's to 1e-4 in each neuron, but early releases of ROOT 6 go "
            "far wrong on values such as -999. NeuronType=sigmoid is exact."
        ]

    def write_weights(self) -> Element:
        # Loading restores the booked EstimatorType, so what the Reader is told is repeated here.
        weights = xml.element("Weights", EstimatorType=self._stored_estimator())
        weight_file.write_layout(weights, self.network)
        if self._covariance is not None:
            weight_file.write_covariance(weights, self._covariance)
        return weights

    def read_weights(self, weights: Element) -> None:
        variables = len(self.info.variables)
        layers = weight_file.read_layout(weights, variables, self.info.output_count)
        has_sigmoid = (weights.get("EstimatorType") or self.options["EstimatorType"]) == "CE"
        synapse = Synapse[self.options["NeuronInputType"].upper()]
        network = Network(layers, self._activations(len(layers)), Scaling.none(variables), synapse)
        if self.info.analysis == MULTICLASS:
            last = Activation.SIGMOID if has_sigmoid else Activation.LINEAR
            self.network = replace(network, activations=(*network.activations[:-1], last), output="softmax")
        else:
            self.network = replace(network, output="sigmoid" if has_sigmoid else "identity")
        if self._gives_errors() and weights.find("InverseHessian") is not None:
            self._covariance = weight_file.read_covariance(weights, network.parameters.size)

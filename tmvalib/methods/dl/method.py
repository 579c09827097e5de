"""DL and DNN: from options and events to a dense network, and to its weight file."""

from typing import Any, ClassVar
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.blocks.networks.batch_norm import Normaliser
from tmvalib.blocks.networks.capacity import SampleSize
from tmvalib.blocks.networks.initial import scheme_layers
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network
from tmvalib.blocks.networks.neurons import Activation, Output
from tmvalib.blocks.networks.units import in_target_units, standardising
from tmvalib.blocks.networks.widths import check_size
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.errors import OptionError
from tmvalib.methods.contract import Cost
from tmvalib.methods.dl import automatic, strategy, weight_file
from tmvalib.methods.dl.layout import Layout, check_input_layout, parse_layout
from tmvalib.methods.dl.options import DL_OPTIONS, DNN_OPTIONS, validation_share, validation_size
from tmvalib.methods.dl.training import train_phases
from tmvalib.methods.neural import NetworkMethod
from tmvalib.options import Options, OptionTable

_LOSSES = {"CROSSENTROPY": Loss.CROSS_ENTROPY, "SUMOFSQUARES": Loss.SQUARES, "MUTUALEXCLUSIVE": Loss.SOFTMAX}
_OUTPUTS: dict[str, Output] = {CLASSIFICATION: "sigmoid", REGRESSION: "identity", MULTICLASS: "softmax"}
_LOSS_LETTERS = {Loss.CROSS_ENTROPY: "C", Loss.SQUARES: "R", Loss.SOFTMAX: "S"}


class DL(NetworkMethod):
    """A deep network of dense layers, trained on small batches with early stopping.

    It suits large samples and many variables, for classification, multiclass and regression. Variables and targets
    are standardised inside. Under `defaults: auto` it chooses its inputs, layers and strategy. Otherwise a good start
    is Layout=DENSE|64|RELU,DENSE|64|RELU,LINEAR with
    TrainingStrategy=LearningRate=1e-3,BatchSize=128,TestRepetitions=1,ConvergenceSteps=10.
    If the validation error turns upwards early, add DropConfig=0.0+0.2+0.2 or Regularization=L2 with a WeightDecay.
    For multiclass probabilities, use ErrorStrategy=MUTUALEXCLUSIVE.
    """

    type_name = "DL"
    own_options = DL_OPTIONS
    analyses = ANALYSES
    multi_target = True
    plot_families = ("network", "learningcurves")
    _phase_options: ClassVar[OptionTable] = strategy.DL_PHASE
    _spelling: ClassVar[weight_file.Spelling] = weight_file.DL_SPELLING

    def _choices(self, size: SampleSize) -> dict[str, Any]:
        layout = self.options["Layout"]
        booked = layout and parse_layout(layout, len(self.info.variables), self.info.output_count)
        return automatic.choices(self.info, size, len(booked.activations) - 1 if booked else None)

    def _layout(self) -> Layout:
        return parse_layout(self._setting("Layout"), len(self.info.variables), self.info.output_count)

    def _sizes(self) -> tuple[int, ...]:
        return self._layout().sizes

    def _phases(self) -> list[Options]:
        return strategy.parse_strategy(self._setting("TrainingStrategy"), self._phase_options, self.options.defaults)

    def _loss(self) -> Loss:
        return Loss.SQUARES if self.info.analysis == REGRESSION else _LOSSES[self._setting("ErrorStrategy")]

    def check(self) -> list[str]:
        options, (sizes, activations, norms), phases = self.options, self._layout(), self._phases()
        check_size(sizes)
        check_input_layout(options["InputLayout"], sizes[0])
        if options["ErrorStrategy"] == "MUTUALEXCLUSIVE" and self.info.analysis != MULTICLASS:
            raise OptionError(f"ErrorStrategy=MUTUALEXCLUSIVE is for multiclass, not {self.info.analysis}. Remove it.")
        if norms and min(phase["BatchSize"] for phase in phases) < 2:
            raise OptionError("BNORM cannot normalise a batch of one event. Raise BatchSize in TrainingStrategy.")
        notices = [notice for phase in phases for notice in strategy.idle_notices(phase, len(activations))]
        waits = options["TrainingStrategy"] and any(phase.is_changed("ConvergenceSteps") for phase in phases)
        if validation_size(options["ValidationSize"]) == 0 and waits:
            notices.append("ConvergenceSteps has no effect with ValidationSize=0.")
        if options["Architecture"] not in ("CPU", "STANDARD"):
            notices.append(f"Architecture={options['Architecture']} has no effect: training runs on the CPU.")
        if activations[-1] is not Activation.LINEAR:
            notices.append(f"The output layer's {activations[-1].name} limits the responses. It is usually LINEAR.")
        if options["WeightInitialization"] == "ZERO" and len(activations) > 1:
            notices.append("With WeightInitialization=ZERO, the neurons of a hidden layer stay alike.")
        return list(dict.fromkeys(notices))

    def cost(self, events: int) -> Cost:
        return self._cost(events, sum(phase["MaxEpochs"] for phase in self._phases()) / 2)

    def fit(self, sample: Sample) -> None:
        self._choose(sample)
        (sizes, activations, norms), rng = self._layout(), np.random.default_rng(self.options["RandomSeed"])
        layers = scheme_layers(self.options["WeightInitialization"], sizes, rng)
        inputs = standardising(sample.x, sample.weight)
        start = Network(layers, activations, inputs, output=_OUTPUTS[self.info.analysis])
        # Only a linear output layer can take the targets' scale into its weights.
        is_scaled = self.info.analysis == REGRESSION and activations[-1] is Activation.LINEAR
        targets = self._targets = standardising(sample.targets, sample.weight) if is_scaled else None
        held_share = validation_share(self.options["ValidationSize"], len(sample))
        phases = self._phases()
        if not (held_share or any(map(strategy.is_regularised, phases))):
            epochs = sum(phase["MaxEpochs"] for phase in phases)
            self._warn_of_overtraining(sample, epochs, "Raise ValidationSize above 0.")
        parts = self._objectives(start, self._loss(), sample, held_share)
        parameters, history = train_phases(phases, *parts, rng, Normaliser(sizes, norms) if norms else None)
        trained = start.with_parameters(parameters)
        self._keep_curves(history, "Epoch")
        self._review(trained, sample)
        self.network = (in_target_units(trained, targets) if targets else trained).standalone()

    def file_options(self) -> dict[str, Any]:
        """Choices that every version of TMVA's Reader accepts; none of them changes a response."""
        is_known = self.options["WeightInitialization"].startswith("XAVIER")
        return {**self.chosen, "Architecture": "CPU"} | ({} if is_known else {"WeightInitialization": "XAVIER"})

    def _header(self) -> dict[str, Any]:
        variables = self.network.sizes[0]
        return {
            "NetDepth": len(self.network.layers),
            "InputDepth": 1,
            "InputHeight": 1,
            "InputWidth": variables,
            "BatchSize": 1,
            "BatchDepth": 1,
            "BatchHeight": 1,
            "BatchWidth": variables,
            "LossFunction": _LOSS_LETTERS[self._loss()],
            # The Reader insists on these three, but only training uses them.
            "Initialization": "F",
            "Regularization": "0",
            "WeightDecay": 0.0,
        }

    def write_weights(self) -> Element:
        letter = weight_file.OUTPUT_LETTERS[self.network.output]
        weights = xml.element("Weights", **self._header(), OutputFunction=letter)
        weight_file.write_layers(weights, self.network, self._spelling)
        return weights

    def read_weights(self, weights: Element) -> None:
        variables, outputs = len(self.info.variables), self.info.output_count
        self.network = weight_file.read_network(weights, variables, outputs, self._spelling)


class DNN(DL):
    """The forerunner of DL, with the same options but other defaults and its own weight file.

    Its optimiser is SGD unless TrainingStrategy names another. Book DL for new work.
    """

    type_name = "DNN"
    own_options = DNN_OPTIONS
    _phase_options = strategy.DNN_PHASE
    _spelling = weight_file.DNN_SPELLING

    def _header(self) -> dict[str, Any]:
        header = super()._header()
        return {"InputWidth": header["InputWidth"], "Depth": header["NetDepth"], "LossFunction": header["LossFunction"]}

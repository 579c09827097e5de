"""What MLP, TMlpANN, CFMlpANN and DL share: a response that is a network, and the set-up of its training."""

import logging
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.files.progress import progress
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.networks.capacity import UNKNOWN_SIZE, SampleSize, warn_of_overtraining
from tmvalib.blocks.networks.cpp import response_statements
from tmvalib.blocks.networks.history import History
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network, parameter_count
from tmvalib.blocks.networks.neurons import Scaling, Synapse
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.units import Bulk, comparable_layers, focused, squeezed_bulks
from tmvalib.blocks.networks.widths import check_size, hidden_widths
from tmvalib.blocks.transforms.automatic import AUTOMATIC, normalise_chain_or_auto
from tmvalib.data.info import CLASSIFICATION, MULTICLASS
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import DataError
from tmvalib.methods.contract import Cost, Method
from tmvalib.options import Option

log = logging.getLogger(__name__)

HIDDEN_LAYERS = Option(
    "HiddenLayers",
    str,
    "N,N-1",
    "The width of each hidden layer, separated by commas. N is the number of variables, as in N+5,2*N,3.",
)
VAR_TRANSFORM = Option(
    "VarTransform",
    str,
    "None",
    "Transformations applied before training, as for every method. Auto is Gauss; in regression, only on the "
    "variables whose spread is set by far values.",
    auto=AUTOMATIC,
    normalise=normalise_chain_or_auto,
)

MOST_CYCLES = 1_000_000

_RESOLUTION = 0.25  # in standard deviations of a variable
_MOST_DRAWN_VARIABLES, _MOST_DRAWN_NEURONS = 50, 32  # more cannot be told apart in a picture


def cycles_option(default: int) -> Option:
    return Option(
        "NCycles", int, default, "The number of passes over the training events.", minimum=1, maximum=MOST_CYCLES
    )


def single_precision(stored: Array) -> Array:
    """A file's weights as TMVA's Reader holds them."""
    with np.errstate(over="ignore"):
        return xml.finite(stored.astype(np.float32).astype(np.float64), "<Weights>")


class NetworkMethod(Method):
    plot_families: ClassVar[tuple[str, ...]] = ("network", "annconvergencetest")
    smooths_signs = True
    network: Network
    _targets: Scaling | None = None  # if the network is trained on standardised ones
    _bulks: dict[int, Bulk]  # that neurons were focused on

    def _choices(self, size: SampleSize) -> dict[str, Any]:
        """A value for each option that `defaults: auto` leaves to the training."""
        return {}

    def _choose(self, sample: Sample) -> None:
        choices = self._choices(SampleSize.of(sample))
        self.chosen = {name: value for name, value in choices.items() if self.options[name] is None}

    def _setting(self, name: str) -> Any:
        """An option as booked or as chosen."""
        if self.options[name] is not None:
            return self.options[name]
        return self.chosen.get(name) or self._choices(UNKNOWN_SIZE)[name]

    def _warn_of_overtraining(self, sample: Sample, passes: int, remedy: str) -> None:
        warn_of_overtraining(self.type_name, parameter_count(self._sizes()), SampleSize.of(sample), passes, remedy)

    def _sizes(self) -> tuple[int, ...]:
        """The booked number of variables and of each layer's neurons."""
        variables = len(self.info.variables)
        return variables, *hidden_widths(self._setting("HiddenLayers"), variables)[0], self.info.output_count

    def check(self) -> list[str]:
        check_size(self._sizes())
        return hidden_widths(self._setting("HiddenLayers"), len(self.info.variables))[1]

    def _cost(self, events: int, passes: float) -> Cost:
        """Of this many forward and backward passes over the events."""
        weights = parameter_count(self._sizes())
        values = events * (len(self.info.variables) + 8 * self.info.output_count + 8)
        return Cost(20 + passes * events * (3e-7 + 1e-9 * weights), 150 + 12e-6 * values + 2e-4 * weights)

    def cost(self, events: int) -> Cost:
        return self._cost(events, self.options["NCycles"])

    def _can_focus(self, start: Network) -> bool:
        return start.activations[0].is_bounded and start.synapse is Synapse.SUM

    def _adapted(self, start: Network, sample: Sample) -> Network:
        """The network to start from, given variables with far values."""
        self._bulks = {}
        if self._can_focus(start):
            self._bulks = squeezed_bulks(sample.x, start.scaling)
        else:
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, _RESOLUTION * sample.x.std(0, np.float64))
        return focused(start, self._bulks)

    def _truth(self, sample: Sample) -> Array:
        """What the outputs should be: 1 for an event's class and 0 for the others, or the scaled targets."""
        if self.info.analysis == CLASSIFICATION:
            return sample.is_signal[:, np.newaxis]
        if self.info.analysis == MULTICLASS:
            return np.equal.outer(sample.class_id, np.arange(self.info.output_count))
        targets = self._targets
        return sample.targets if targets is None else (sample.targets - targets.centre) / targets.spread

    def _objective(self, sample: Sample) -> Objective:
        truth, weight = np.ascontiguousarray(self._truth(sample), np.float32), sample.weight
        return Objective(self._start, self._error_function, sample.x, truth, weight / np.abs(weight).mean())

    def _objectives(
        self, start: Network, loss: Loss, sample: Sample, held_share: float = 0.0
    ) -> tuple[Objective, Objective | None]:
        """For the events to fit, and for the validation part if `held_share` asks for one."""
        self._start, self._error_function = self._adapted(start, sample), loss
        self._class_totals = np.bincount(sample.class_id, sample.weight)
        whole = self._objective(sample)
        if not held_share:
            return whole, None
        held = sample.shuffled_rank(0) < held_share
        if held.all() or not held.any():
            raise DataError(
                f"{len(sample)} training events are too few to set {held_share:.0%} aside for validation. "
                "Add events, or change the size of the validation part."
            )
        return whole.take(~held), whole.take(held)

    def _run_cycles(
        self, cycle: Callable[[Array, float], Array], training: Objective, validation: Objective | None, tests: int
    ) -> Network:
        """Apply `cycle(parameters, share of the cycles that is left)` NCycles times, with about so many tests."""
        history, count = History("Make the layers narrower, or use MLP."), self.options["NCycles"]
        parameters = training.network.parameters
        with progress(f"Training {self.type_name}", count, "cycles") as advance:
            for done in range(1, count + 1):
                parameters = cycle(parameters, 1 - (done - 1) / count)
                history.check_finite(done, parameters)
                if done % max(count // tests, 1) == 0 or done in (1, count):
                    errors = [part.error(parameters) for part in (training, validation) if part]
                    history.note(done, parameters, *errors)
                advance(1)
        parameters = history.best_or(parameters)
        history.check_learned(training.error(training.network.parameters), training.error(parameters))
        self._keep_curves(history, "Cycle")
        return training.network.with_parameters(parameters)

    def _keep_curves(self, history: History, x_label: str) -> None:
        y_label = "Half the mean squared error" if self._error_function is Loss.SQUARES else "Cross entropy"
        self._history, self._curves = history, history.curves(x_label, y_label)

    def test_curve(self, sample: Sample) -> list[float] | None:
        totals = np.bincount(sample.class_id, sample.weight, len(self._class_totals))
        if not (totals > 0).all():
            return None
        # The curves can be compared only if the classes have the shares that they had in the training.
        objective = self._objective(sample.with_weight(sample.weight * (self._class_totals / totals)[sample.class_id]))
        net_share = objective.weight.sum() / objective.total_weight
        return self._history.replayed(lambda parameters: objective.error(parameters) / net_share)

    def predict(self, events: Events) -> Array:
        return self.network.respond(events.x)

    def cpp(self, code: Code) -> str:
        return response_statements(self.network, code)

    def describe(self) -> str:
        return self.network.describe()

    def _review(self, trained: Network, sample: Sample) -> None:
        """Look at the network on standardised variables, where weights can be compared, and keep it for the plot."""
        some_events = sample.x[:: max(len(sample) // 1000, 1)]
        if not np.ptp(trained.respond(some_events), axis=0).any():
            log.warning(
                "%s gives every event the same response: the neurons of a layer are dead or saturated. "
                "Widen the layers, lower the learning rate or choose another activation.",
                self.type_name,
            )
        shown = [min(size, _MOST_DRAWN_NEURONS if k else _MOST_DRAWN_VARIABLES) for k, size in enumerate(trained.sizes)]
        kinds = [activation.name.lower() for activation in trained.activations]
        if trained.output != "identity":
            kinds[-1] = trained.output
        layers = comparable_layers(trained, self._bulks)
        self._picture = {
            "sizes": trained.sizes,
            "activations": kinds,
            "layers": [layer[np.r_[: shown[k], -1], : shown[k + 1]] for k, layer in enumerate(layers)],
        }

    def diagnostics(self) -> dict[str, Any]:
        families = {"network": self._picture, "annconvergencetest": self._curves, "learningcurves": self._curves}
        return {name: families[name] for name in self.plot_families}

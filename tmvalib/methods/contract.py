"""What every method implements."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple
from xml.etree.ElementTree import Element

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.options import Options, OptionTable

NEWEST_RELEASE = (4, 2, 1)


class Ranking(NamedTuple):
    measure: str  # what the numbers are, as a column heading
    importance: Array  # one per variable, in the variables' order


class Cost(NamedTuple):
    """A generous estimate of one training, from which a cluster job's requests are made."""

    seconds: float
    megabytes: float  # beyond the interpreter and one copy of the sample


class Method(ABC):
    """A classifier or regressor on transformed variables.

    It is filled once, by `fit` or by `read_weights`, and never changes afterwards, so threads can share it.
    Transformations, output PDFs, `IgnoreNegWeightsInTraining`, boosting and NaN inputs are handled around it.
    The class docstring is the help that option `H` prints: what it does, where it is good, how to tune it.
    """

    type_name: ClassVar[str]  # as booked, and as in <MethodSetup Method="type::name">
    own_options: ClassVar[OptionTable] = OptionTable()
    analyses: ClassVar[tuple[str, ...]] = (CLASSIFICATION,)
    multi_target: ClassVar[bool] = False
    negative_weights: ClassVar[bool] = True  # if not, training warns and leaves those events out
    smooths_signs: ClassVar[bool] = False  # too flexible for signed sums: `fit` gets positive weights (blocks/signs.py)
    classwise_transforms = False  # wants `Events.classwise`
    transforms_targets = True  # if not, it fits and answers in the targets' own units
    accepts_infinity: ClassVar[bool] = False  # as a cut does; otherwise an infinite input gives NaN
    ranks_variables: ClassVar[bool] = False
    threaded: ClassVar[bool] = False  # training gains from more than one thread
    when_boosted: ClassVar[Mapping[str, Any]] = {}  # options that TMVA imposes on the members of a Boost
    plot_families: ClassVar[tuple[str, ...]] = ()  # the keys that `diagnostics` may have
    traded_options: ClassVar[tuple[str, ...]] = ()  # they buy something else with score: a scan shows, not tunes them
    chosen: Mapping[str, Any] = {}  # set by `fit`: the options that it chose itself. The weight file records them

    def __init__(self, options: Options, info: DataInfo, release: tuple[int, int, int] = NEWEST_RELEASE) -> None:
        self.options = options
        self.info = info
        self.release = release  # of the TMVA that wrote the weight file; (0, 0, 0) if the file does not say

    def check(self) -> list[str]:
        """Raise OptionError if the options fit neither each other nor the job; return notices for the user.

        Called before any events are read, and never for a loaded file.
        """
        return []

    def cost(self, events: int) -> Cost:
        values = events * len(self.info.variables)
        return Cost(seconds=1e-6 * values, megabytes=32e-6 * values)

    @abstractmethod
    def fit(self, sample: Sample) -> None:
        """Train. The result depends on the sample and the options alone, not on threads or time."""

    @abstractmethod
    def predict(self, events: Events) -> Array:
        """Responses to one or more finite events: (events,) for one output, else (events, outputs)."""

    def needed_spectators(self) -> set[int]:
        """The indices of the spectators that `predict` reads."""
        return set()

    def out_of_fold(self, sample: Sample) -> Array | None:
        """For k-fold methods: each training event's response from the model that never saw it."""
        return None

    def errors(self, events: Events) -> Array | None:
        """The uncertainty of each response, if the method has one."""
        return None

    @abstractmethod
    def write_weights(self) -> Element:
        """The <Weights> element, as TMVA's Reader expects it."""

    @abstractmethod
    def read_weights(self, weights: Element) -> None:
        """Fill from ours or TMVA's <Weights>. Check every index and size: kernels do not."""

    def read_boosted_weights(self, weights: Element) -> None:
        """As `read_weights`, for a member of a Boost, which TMVA's Reader may treat otherwise."""
        self.read_weights(weights)

    def file_options(self) -> dict[str, Any]:
        """Values to write in <Options> in place of the booked ones, where TMVA's Reader needs others."""
        return {}

    @abstractmethod
    def cpp(self, code: Code) -> str:
        """C++ statements that fill `y[]` from `x[]` (see `Code.response`), with the model in `code.table`s."""

    def ranking(self) -> Ranking | None:
        """After `fit`: the method's own ranking of the variables."""
        return None

    def diagnostics(self) -> dict[str, Any]:
        """After `fit`: per plot family, the numbers it draws. Their size must not grow with the events."""
        return {}

    def test_curve(self, sample: Sample) -> Sequence[float] | None:
        """After `fit`: the loss on other events, at each step `x` of the learning curve in `diagnostics`."""
        return None

    def scan_measures(self, sample: Sample, response: Array) -> dict[str, float]:
        """What a scan lists beside the score, from untransformed validation events and their (events, outputs)."""
        return {}

    def tmva_caveats(self) -> list[str]:
        """Of the trained method: a sentence for each way in which TMVA's Reader would not give its responses."""
        return []

    def boosted_tmva_caveats(self) -> list[str]:
        """As `tmva_caveats`, for a member of a Boost."""
        return self.tmva_caveats()

    def describe(self) -> str:
        """The trained model in a few lines (coefficients, a formula), for the log and `tmvalib inspect`."""
        return ""


class CutsMethod(Method):
    """A method with one selection per signal efficiency. `predict` then only orders events by tightness."""

    @abstractmethod
    def passes(self, events: Events, signal_efficiency: float) -> Array:
        """1 for the events that the selection for this efficiency keeps, else 0."""

    @abstractmethod
    def cut_string(self, signal_efficiency: float, expressions: Sequence[str] | None = None) -> str:
        """That selection in ROOT's syntax, with `expressions` for the transformed variables."""

    @abstractmethod
    def efficiencies(self, sample: Sample) -> tuple[Array, Array]:
        """The weighted signal and background efficiency of each selection on `sample`."""

"""The PDE-RS classifier and regressor."""

import logging
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.base.statistics.moments import moments
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.neighbours.cpp import volume_statements
from tmvalib.blocks.neighbours.shares import share_error, shares
from tmvalib.blocks.neighbours.stored_events import TRAINED_HERE, StoredEvents
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import WeightFileError
from tmvalib.methods.contract import Cost, Method
from tmvalib.methods.pders.binary_tree import add_tree, read_tree
from tmvalib.methods.pders.options import OPTIONS, READER_VOLUME, check_options, volume_rule

log = logging.getLogger(__name__)

_NEGLIGIBLE = 1e-20  # TMVA takes a smaller sum of kernel weights for none
_RESOLUTION = 0.1  # of a fixed box, or of the RMS: smaller differences hardly change what a volume holds
_FEW_EVENTS = 10
_LARGEST_START = 50  # in NEventsMax: samples larger than this start resizing from a smaller box


class PDERS(Method):
    """Counts the training events in a volume around each event: the share of signal, or the mean of the targets.

    It follows any correlation, but needs many training events and few variables, and keeps all events in its
    weight file. Leave the volume adaptive and tune NEventsMin and NEventsMax: a larger content is smoother, a
    smaller one sharper. A kernel (KernelEstimator=Gauss:GaussSigma=0.3) allows large volumes without blurring.
    VarTransform=D helps where variables are strongly correlated.
    """

    type_name = "PDERS"
    own_options = OPTIONS
    analyses = (CLASSIFICATION, REGRESSION)
    multi_target = True

    def check(self) -> list[str]:
        notices = check_options(self.options)
        if len(self.info.targets) > 1:
            notices.append("TMVA's own Reader gives only the first target of a PDERS method.")
        return notices

    def cost(self, events: int) -> Cost:
        values = events * (len(self.info.variables) + len(self.info.targets) + 4)
        scoring = 2e-4 * events * self.options["CreateMVAPdfs"]
        return Cost(seconds=10 + 3e-6 * values + scoring, megabytes=200 + 80e-6 * values)

    def fit(self, sample: Sample) -> None:
        options, edge = self.options, self.options["DeltaFrac"]
        mode = options["VolumeRangeMode"]
        if mode in ("Adaptive", "kNN"):
            content = sample.weight.sum() if mode == "Adaptive" else len(sample)
            self._warn_of_content(content, len(sample))
            # Otherwise the first box would hold a fixed share of the sample, and scoring would slow down with its size.
            edge *= min(1.0, _LARGEST_START * options["NEventsMax"] / content) ** (1 / sample.x.shape[1])
        self._prepare(StoredEvents(sample.x, sample.targets, sample.weight, sample.class_id), edge, trained_here=True)
        if mode != "Unscaled":
            unit = self._widths / (self._edge if mode in ("Adaptive", "kNN") else 1)
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, _RESOLUTION * unit)

    def _warn_of_content(self, content: float, events: int) -> None:
        least, most = self.options["NEventsMin"], self.options["NEventsMax"]
        if content < least:
            log.warning(
                "PDERS: the training sample counts as %.4g events, fewer than NEventsMin=%g, so every volume "
                "holds all of it, and TMVA's own Reader would never finish. Lower NEventsMin or change NormMode.",
                content,
                least,
            )
        elif content / events > max(most / _FEW_EVENTS, 2):
            log.warning(
                "PDERS: an event weighs %.4g on average, so a volume with a weight of NEventsMax=%g holds very few. "
                "Raise NEventsMin and NEventsMax, or change NormMode.",
                content / events,
                most,
            )

    def _prepare(self, events: StoredEvents, edge: float, trained_here: bool) -> None:
        from tmvalib.blocks.neighbours.volumes import VolumeSearch

        events = _in_canonical_order(events._replace(weight=events.weight.astype(np.float32)))
        self._events, self._edge, self._trained_here = events, float(np.float32(edge)), trained_here
        booked: tuple[str, str] = self.options["VolumeRangeMode"], self.options["KernelEstimator"]
        self._mode, self._kernel = booked if trained_here else READER_VOLUME
        weight = events.weight.astype(np.float64)
        if self.info.analysis == REGRESSION:
            groups = [weight]
            values = np.column_stack([events.weight, events.targets * events.weight[:, np.newaxis]])
        else:
            groups = [weight * (events.class_id == k) for k in (0, 1)]
            values = np.column_stack(groups[::-1] if self.info.signal_class else groups)
        # TMVA divides the signal by the total of the first class, even where that is the background.
        self._totals = np.array([group.sum() for group in groups])
        if not (np.isfinite(self._totals).all() and (self._totals > 0).all()):
            raise WeightFileError("the weights of a class's training events have no positive sum. Train it again.")
        self._negligible = _NEGLIGIBLE * (min(float(np.abs(weight).max()), 1.0) if trained_here else 1.0)
        self._fallback = np.einsum("e,et->t", weight, events.targets) / self._totals[0] * trained_here
        self._widths = self._units(events.x, groups) * self._edge  # in single precision for TMVA's files
        rule = volume_rule(self.options, self._mode, self._kernel)._replace(may_end_empty=not trained_here)
        self._search = VolumeSearch(events.x, events.weight, values, self._widths, rule)

    def _units(self, x: Array, groups: list[Array]) -> Array:
        """What DeltaFrac multiplies, for each variable."""
        if self._mode == "Unscaled":
            return np.ones(x.shape[1])
        if self._mode == "MinMax":
            return np.subtract(x.max(axis=0), x.min(axis=0), dtype=np.float64)
        rms = _rms if self._trained_here else _rms_as_stored
        return np.mean([rms(x, weight) for weight in groups], axis=0)

    def _class_sums(self, events: Events) -> tuple[Array, Array]:
        sums, squares = self._search.sums(events.x)
        return np.where(sums < self._negligible, 0, sums) / self._totals, squares / self._totals**2

    def predict(self, events: Events) -> Array:
        if self.info.analysis == CLASSIFICATION:
            return shares(self._class_sums(events)[0])[:, 0]
        sums, _ = self._search.sums(events.x)
        mean = np.tile(self._fallback, (len(events), 1))
        np.divide(sums[:, 1:], sums[:, :1], out=mean, where=sums[:, :1] != 0)
        return mean

    def errors(self, events: Events) -> Array | None:
        return share_error(*self._class_sums(events)) if self.info.analysis == CLASSIFICATION else None

    def file_options(self) -> dict[str, Any]:
        return {} if self._edge == np.float32(self.options["DeltaFrac"]) else {"DeltaFrac": self._edge}

    def write_weights(self) -> Element:
        weights = xml.element("Weights", DeltaFrac=self._edge, **{TRAINED_HERE: self._trained_here})
        add_tree(weights, self._events)
        return weights

    def read_weights(self, weights: Element) -> None:
        edge = xml.attribute(weights, "DeltaFrac", float, self.options["DeltaFrac"])
        if not 0 < edge < 1e38:
            raise WeightFileError(f"the file is inconsistent: DeltaFrac={edge} is no size of a box.")
        self._prepare(read_tree(weights, self.info), edge, bool(xml.attribute(weights, TRAINED_HERE, int, 0)))

    def read_boosted_weights(self, weights: Element) -> None:
        weights.set(TRAINED_HERE, "1")  # TMVA obeys a member's options, though not those of a PDERS on its own
        self.read_weights(weights)

    def cpp(self, code: Code) -> str:
        sums = volume_statements(code, self._search)
        if self.info.analysis == REGRESSION:
            return f"""{sums}
        for (int target = 0; target < {len(self._fallback)}; ++target)
          y[target] = sums[0] != 0 ? sums[target + 1] / sums[0] : {code.table("fallback", self._fallback)}[target];"""
        return f"""{sums}
        const double signal = sums[0] < {literal(self._negligible)} ? 0 : sums[0] / {literal(self._totals[0])};
        const double background = sums[1] < {literal(self._negligible)} ? 0 : sums[1] / {literal(self._totals[1])};
        y[0] = signal + background > 0 ? signal / (signal + background) : 0.5;"""

    def describe(self) -> str:
        mode, kernel = self._mode, self._kernel
        edges = ", ".join(f"{label} {width:.4g}" for label, width in zip(self.info.labels, self._widths, strict=True))
        box = "first box" if mode in ("Adaptive", "kNN") else "box"
        reason = "" if self._trained_here else ", which TMVA's Reader uses whatever the file's options say"
        return (
            f"{len(self._events.x):,} training events; {mode} volume and {kernel} kernel{reason}.\n"
            f"Edges of the {box}: {edges}"
        )


def _rms(x: Array, weight: Array) -> Array:
    variance = np.diag(moments(x, weight).covariance)
    if (variance < 0).any():  # from negative weights
        variance = np.where(variance < 0, np.diag(moments(x, np.abs(weight)).covariance), variance)
    return np.sqrt(variance)


def _rms_as_stored(x: Array, weight: Array) -> Array:
    """TMVA's Reader squares in single precision, which shows for a variable that is narrow for its mean."""
    with np.errstate(all="ignore"):
        mean, square = (np.einsum("e,ev->v", weight, values) / weight.sum() for values in (x, x * x))
        rms = np.sqrt(square - mean.astype(np.float32) ** 2).astype(np.float32)
    return rms if np.isfinite(rms).all() else np.where(np.isfinite(rms), rms, _rms(x, weight))


def _in_canonical_order(events: StoredEvents) -> StoredEvents:
    """Ordered by a hash of their numbers. The file reorders events, and the order decides how sums are rounded."""
    key = np.zeros(len(events.x), np.uint64)
    for column in (*events.x.T, *events.targets.T, events.weight, events.class_id):
        key = (key ^ key >> np.uint64(29) ^ column.view(np.uint32)) * np.uint64(0x9E3779B97F4A7C15)
    return events.take(np.argsort(key))

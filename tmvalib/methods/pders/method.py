"""The PDE-RS classifier and regressor."""

import logging
from copy import copy
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.neighbours.cpp import volume_statements
from tmvalib.blocks.neighbours.shares import share_error, shares
from tmvalib.blocks.neighbours.stored_events import TRAINED_HERE, StoredEvents
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import WeightFileError
from tmvalib.methods.contract import Cost, Method
from tmvalib.methods.pders.binary_tree import add_tree, read_tree
from tmvalib.methods.pders.edges import Anchors, anchors_for, reader_finds, units, without_placeholders
from tmvalib.methods.pders.options import OPTIONS, READER_VOLUME, check_options, volume_rule

log = logging.getLogger(__name__)

_NEGLIGIBLE = 1e-20  # TMVA takes a smaller sum of kernel weights for none
_RESOLUTION = 0.1  # of a fixed box, or of the RMS: smaller differences hardly change what a volume holds
_FEW_EVENTS = 10
_PROBED_EVENTS = 1000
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
    smooths_signs = True

    def check(self) -> list[str]:
        return check_options(self.options)

    def cost(self, events: int) -> Cost:
        values = events * (len(self.info.variables) + len(self.info.targets) + 4)
        scoring = 2e-4 * events * self.options["CreateMVAPdfs"]
        return Cost(seconds=10 + 3e-6 * values + scoring, megabytes=200 + 80e-6 * values)

    def fit(self, sample: Sample) -> None:
        options, edge = self.options, self.options["DeltaFrac"]
        mode = options["VolumeRangeMode"]
        self._store(StoredEvents(sample.x, sample.targets, sample.weight, sample.class_id), trained_here=True)
        unit = units(mode, self._events.x, self._groups())
        if mode in ("Adaptive", "kNN"):
            content = sample.weight.sum() if mode == "Adaptive" else len(sample)
            self._warn_of_content(content, len(sample))
            # Otherwise the first box would hold a fixed share of the sample, and scoring would slow down with its size.
            edge *= min(1.0, _LARGEST_START * options["NEventsMax"] / content) ** (1 / sample.x.shape[1])
            unit = without_placeholders(unit, self._events.x, self._groups())
        if mode != "Unscaled":
            resolution = _RESOLUTION * unit * (1 if mode in ("Adaptive", "kNN") else edge)
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, resolution)
        self._edge = float(np.float32(edge))
        self._prepare(unit * self._edge)

    def _warn_of_content(self, content: float, events: int) -> None:
        least, most = self.options["NEventsMin"], self.options["NEventsMax"]
        if content < least:
            log.warning(
                "PDERS: the training sample counts as %.4g events, fewer than NEventsMin=%g, so every volume "
                "holds all of it. Lower NEventsMin or change NormMode.",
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

    def _groups(self) -> list[Array]:
        """The weights of each class's events."""
        weight = self._events.weight.astype(np.float64)
        return [weight] if self.info.analysis == REGRESSION else [weight * (self._events.class_id == k) for k in (0, 1)]

    def _store(self, events: StoredEvents, trained_here: bool) -> None:
        self._events = _in_canonical_order(events._replace(weight=events.weight.astype(np.float32)))
        self._trained_here = trained_here
        booked: tuple[str, str] = self.options["VolumeRangeMode"], self.options["KernelEstimator"]
        self._mode, self._kernel = booked if trained_here else READER_VOLUME
        # TMVA divides the signal by the total of the first class, even where that is the background.
        self._totals = np.array([group.sum() for group in self._groups()])
        if not (np.isfinite(self._totals).all() and (self._totals > 0).all()):
            raise WeightFileError("the weights of a class's training events have no positive sum. Train it again.")

    def _prepare(self, widths: Array) -> None:
        from tmvalib.blocks.neighbours.volumes import VolumeSearch

        events, groups, trained_here = self._events, self._groups(), self._trained_here
        weight = events.weight.astype(np.float64)
        if self.info.analysis == REGRESSION:
            values = np.column_stack([events.weight, events.targets * events.weight[:, np.newaxis]])
        else:
            values = np.column_stack(groups[::-1] if self.info.signal_class else groups)
        self._negligible = _NEGLIGIBLE * (min(float(np.abs(weight).max()), 1.0) if trained_here else 1.0)
        self._fallback = np.einsum("e,et->t", weight, events.targets) / self._totals[0] * trained_here
        self._widths = widths
        rule = volume_rule(self.options, self._mode, self._kernel)._replace(may_end_empty=not trained_here)
        self._search = VolumeSearch(events.x, events.weight, values, widths, rule)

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

    @cached_property
    def _needs_anchors(self) -> bool:
        if not self._trained_here or self._mode == "Unscaled":
            return False
        return not reader_finds(self._widths, self._edge, self._events.x, self._groups())

    @cached_property
    def _anchors(self) -> Anchors | None:
        return anchors_for(self._widths, self._events, self._groups()) if self._needs_anchors else None

    def file_options(self) -> dict[str, Any]:
        if self._anchors:
            return {"DeltaFrac": self._anchors.fraction, "VolumeRangeMode": self._mode.replace("MinMax", "RMS")}
        return {} if self._edge == np.float32(self.options["DeltaFrac"]) else {"DeltaFrac": self._edge}

    def write_weights(self) -> Element:
        weights = xml.element("Weights", DeltaFrac=self._edge, **{TRAINED_HERE: self._trained_here})
        add_tree(weights, self._events, self._anchors.events if self._anchors else None)
        if self._needs_anchors:
            xml.add(weights, "Edges", xml.join_numbers(self._widths))
        return weights

    def read_weights(self, weights: Element) -> None:
        edge = xml.attribute(weights, "DeltaFrac", float, self.options["DeltaFrac"])
        if not 0 < edge < 1e38:
            raise WeightFileError(f"the file is inconsistent: DeltaFrac={edge} is no size of a box.")
        self._edge = float(np.float32(edge))
        self._store(read_tree(weights, self.info), bool(xml.attribute(weights, TRAINED_HERE, int, 0)))
        if (stated := weights.find("Edges")) is not None:
            self._prepare(np.abs(xml.numbers(stated, len(self.info.variables))))
        else:
            self._prepare(units(self._mode, self._events.x, self._groups(), not self._trained_here) * self._edge)

    def tmva_caveats(self) -> list[str]:
        caveats = ["It gives only the first target."] if len(self.info.targets) > 1 else []
        if (self._mode, self._kernel) == READER_VOLUME:
            return caveats + self.boosted_tmva_caveats()
        remedy = "" if self.info.targets else " It heeds them if you add Boost_Num=1:Boost_Transform=linear."
        return [*caveats, f"It ignores VolumeRangeMode and KernelEstimator, and uses Adaptive with Box.{remedy}"]

    def boosted_tmva_caveats(self) -> list[str]:
        caveats = [f"Its {self._kernel} kernel has another size."] if self._kernel in ("Sphere", "Trim") else []
        if self._mode == "kNN":
            caveats.append("Its search for the nearest events can end with too few, where the density changes fast.")
        if self._needs_anchors and not self._anchors:
            caveats.append("It finds other edges for the box, as the scales are extreme. Add VarTransform=N.")
        if self._mode == "Adaptive" and self._totals.sum() < self.options["NEventsMin"]:
            caveats.append("It never finishes, since the whole sample counts as fewer events than NEventsMin.")
        elif self._mode == "Adaptive" and (share := self._share_ending_empty()):
            caveats.append(f"Its search ends on an empty box for about {share:.1%} of the events.")
        return caveats

    def _share_ending_empty(self) -> float:
        unmended = copy(self._search)
        unmended.rule = unmended.rule._replace(may_end_empty=True)
        squares = unmended.sums(self._events.x[:_PROBED_EVENTS])[1]
        return float(np.mean(~squares.any(axis=1)))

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


def _in_canonical_order(events: StoredEvents) -> StoredEvents:
    """Ordered by a hash of their numbers. The file reorders events, and the order decides how sums are rounded."""
    key = np.zeros(len(events.x), np.uint64)
    for column in (*events.x.T, *events.targets.T, events.weight, events.class_id):
        key = (key ^ key >> np.uint64(29) ^ column.view(np.uint32)) * np.uint64(0x9E3779B97F4A7C15)
    return events.take(np.argsort(key))

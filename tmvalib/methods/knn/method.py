"""The k-NN classifier and regressor."""

import logging
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.neighbours.cpp import nearest_statements
from tmvalib.blocks.neighbours.shares import shares
from tmvalib.blocks.neighbours.stored_events import TRAINED_HERE, StoredEvents, add_events, read_classes, read_events
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import DataError, WeightFileError
from tmvalib.methods.contract import Cost, Method
from tmvalib.methods.knn import vote
from tmvalib.methods.knn.options import OPTIONS, check_options
from tmvalib.methods.knn.units import central_intervals, distance_units

log = logging.getLogger(__name__)

_NEIGHBOURS_AT_ONCE = 1 << 14  # bounds a thread's memory, and keeps its arrays in the cache
_RESOLUTION = 0.05  # in units of distance: smaller differences hardly change who the neighbours are
_RARE = 5  # times fewer events than the largest class has
_FEWEST_FOR_TMVA = 100
_FARTHEST = 1e30  # a scaled event must stay finite in single precision


class KNN(Method):
    """Finds the nkNN training events nearest to each event: their share of each class, or the mean of their targets.

    It follows irregular boundaries and needs no training, but wants many events and at most about ten variables,
    all of them informative; its weight file holds every event. Tune nkNN, usually between 10 and 100: fewer
    neighbours fluctuate, more blur. UseKernel with Kernel=Poln makes the response smooth and allows a larger nkNN.
    """

    type_name = "KNN"
    own_options = OPTIONS
    analyses = ANALYSES
    multi_target = True
    smooths_signs = True
    transforms_targets = False

    def check(self) -> list[str]:
        return check_options(self.options, self.info.analysis)

    def cost(self, events: int) -> Cost:
        values = events * (len(self.info.variables) + len(self.info.targets) + 4)
        scoring = 2e-4 * events * self.options["CreateMVAPdfs"]
        return Cost(seconds=10 + 2e-6 * values + scoring, megabytes=200 + 60e-6 * values)

    def fit(self, sample: Sample) -> None:
        # Trim keeps a class's first events, and ties in distance go to the earlier event: neither may favour any.
        order = np.random.default_rng(0).permutation(len(sample))
        weight = sample.weight if self.options["UseWeight"] else np.sign(sample.weight)
        self._prepare(StoredEvents(sample.x, sample.targets, weight, sample.class_id).take(order), trained_here=True)
        if len(self._searched.x) < self.options["nkNN"]:
            raise DataError(
                f"nkNN={self.options['nkNN']} exceeds the {len(self._searched.x)} training events. Lower it."
            )
        if self.options["ScaleFrac"] >= 0.01:
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, _RESOLUTION * self._widths)
        counts = np.bincount(self._searched.class_id)
        if self._count * counts.min() < counts.max() and counts.max() > _RARE * counts.min():
            log.warning(
                "Class %s is so rare that most sets of nkNN=%d neighbours hold none of it. Raise nkNN to about %d.",
                self.info.classes[counts.argmin()],
                self._count,
                min(4 * counts.sum() // max(counts.min(), 1), counts.sum() // 4),
            )

    def _prepare(self, events: StoredEvents, trained_here: bool) -> None:
        from tmvalib.blocks.neighbours.tree import build_tree

        options, analysis = self.options, self.info.analysis
        self._events, self._trained_here = events, trained_here
        if options["Trim"]:
            events = events.take(_equal_classes(events.class_id))
        self._widths = distance_units(events.x, options["ScaleFrac"])
        use_kernel = options["UseKernel"]
        if not trained_here:
            events = events.take(events.weight > 0)
            if not len(events.x):
                raise WeightFileError("none of its training events has a positive weight. Train it again.")
            use_kernel &= options["UseWeight"] and analysis != REGRESSION
        weight = events.weight if options["UseWeight"] else np.sign(events.weight)
        self._searched = events._replace(x=self._scaled(events.x), weight=weight)
        self._tree = build_tree(self._searched.x)
        self._count = min(options["nkNN"] if options["nkNN"] > 0 else 10, len(weight))
        self._kernel = options["Kernel"] if use_kernel else None
        self._sigma = min(max(abs(options["SigmaFact"]), 1e-30), 1e30)
        self._discriminant = options["UseLDA"] and analysis != REGRESSION
        # TMVA's Reader measures its scaled neighbours from the unscaled event. Follow it wherever it can be asked.
        self._unscaled_centre = analysis == CLASSIFICATION and not self._discriminant

    def _scaled(self, x: Array) -> Array:
        return np.clip(x / self._widths, -_FARTHEST, _FARTHEST).astype(np.float32)

    def predict(self, events: Events) -> Array:
        block = max(1, _NEIGHBOURS_AT_ONCE // self._count)
        return np.concatenate(map_blocks(lambda start, stop: self._respond(events.x[start:stop]), len(events), block))

    def _respond(self, x: Array) -> Array:
        from tmvalib.blocks.neighbours.nearest import nearest

        stored, count, point = self._searched, self._count, self._scaled(x)
        found, squares = nearest(self._tree, point, count + vote.SPARE * bool(self._kernel))
        voters = found[:, :count]
        weight = stored.weight[voters]
        if self._kernel == "Poln":
            weight *= vote.polynomial_kernel(squares, count)
        elif self._kernel == "Gaus":
            centre = (x if self._unscaled_centre else point).astype(np.float64)
            weight *= vote.gaussian_kernel(stored.x[found] - centre[:, np.newaxis], squares, count, self._sigma)
        if self.info.analysis == REGRESSION:
            return vote.mean_targets(stored.targets[voters], weight)
        classes = len(self.info.classes)
        if self._discriminant:
            steps = stored.x[voters] - point.astype(np.float64)[:, np.newaxis]
            sums = vote.local_discriminant(steps, stored.class_id[voters], weight, classes)
        else:
            sums = vote.class_sums(stored.class_id[voters], weight, classes)
        return shares(sums)[:, : self.info.output_count]

    def file_options(self) -> dict[str, Any]:
        # Without UseWeight TMVA's Reader drops the kernel too, so the file has unit weights instead.
        return {"UseWeight": True} if self._kernel and not self.options["UseWeight"] else {}

    def tmva_caveats(self) -> list[str]:
        events, fraction = self._events, self.options["ScaleFrac"]
        found = {
            "It has no multiclass k-NN.": self.info.analysis == MULTICLASS,
            "It crashes on UseLDA.": self._discriminant,
            "It ignores UseKernel in regression.": self._kernel and self.info.analysis == REGRESSION,
            "It skips the neighbours with negative weights.": (events.weight < 0).any(),
            f"It needs {_FEWEST_FOR_TMVA} training events.": len(self._searched.x) < _FEWEST_FOR_TMVA,
            "It stops at a variable with a single value in the central interval of ScaleFrac. Raise that, or set 0.": (
                fraction > 0 and not central_intervals(events.x, fraction).all()
            ),
        }
        return [caveat for caveat, applies in found.items() if applies]

    def write_weights(self) -> Element:
        events = self._events
        sizes = {"NEvents": len(events.x), "NVar": events.x.shape[1], "NTgt": events.targets.shape[1]}
        weights = xml.element("Weights", **sizes, **{TRAINED_HERE: self._trained_here})
        ends = np.broadcast_to(np.array("</Event>"), len(events.x))
        add_events(weights, '<Event Type="%d" Weight="%r">', [events.class_id + 1, events.weight], events, ends)
        return weights

    def read_weights(self, weights: Element) -> None:
        info = self.info
        nodes = xml.children(weights, "Event", xml.attribute(weights, "NEvents", int, len(weights)))
        xml.expect("variables in <Weights>", xml.attribute(weights, "NVar", int, 0), len(info.variables))
        # Type 1 is the signal whatever its place among the classes. In regression the type means nothing.
        types = {str(k + 1): k for k in range(max(2, len(info.classes)))}
        classes = read_classes(nodes, "Type", types)
        events = read_events(nodes, len(info.variables), len(info.targets), "Weight", classes)
        self._prepare(events, bool(xml.attribute(weights, TRAINED_HERE, int, 0)))

    def cpp(self, code: Code) -> str:
        stored, count = self._searched, self._count
        body = f"""
        const int variables = {len(self._widths)}, count = {count};
        float point[variables];
        for (int axis = 0; axis < variables; ++axis) {{
          const double scaled = x[axis] / {code.table("widths", self._widths)}[axis];
          point[axis] = float(std::min(std::max(scaled, -{_FARTHEST}), {_FARTHEST}));
        }}{nearest_statements(code, self._tree, count + vote.SPARE * bool(self._kernel))}
        Scratch<double> weight(count);
        for (int i = 0; i < count; ++i) weight[i] = {code.table("weights", stored.weight)}[found[i].event];"""
        if self._kernel == "Gaus" or self._discriminant:
            centre = "x" if self._unscaled_centre else "point"
            body += f"""
        Scratch<double> steps;
        for (const Neighbour& neighbour : found)
          for (int axis = 0; axis < variables; ++axis)
            steps.push_back(tree.At(neighbour.place, axis) - double({centre}[axis]));"""
        if self._kernel:
            body += vote.POLYNOMIAL_CPP if self._kernel == "Poln" else vote.gaussian_cpp(self._sigma)
        if self.info.analysis == REGRESSION:
            return body + vote.mean_targets_cpp(code.table("targets", stored.targets), self.info.output_count)
        return body + self._shares_cpp(code.table("classes", stored.class_id))

    def _shares_cpp(self, class_table: str) -> str:
        classes = len(self.info.classes)
        discriminant = vote.discriminant_cpp(class_table, classes) if self._discriminant else ""
        return f"""
        double sums[{classes}] = {{}}, total = 0;
        for (int i = 0; i < count; ++i) sums[{class_table}[found[i].event]] += weight[i];{discriminant}
        for (double sum : sums) total += std::max(sum, 0.0);
        for (int k = 0; k < {self.info.output_count}; ++k)
          y[k] = total > 0 ? std::max(sums[k], 0.0) / total : 1.0 / {classes};"""

    def describe(self) -> str:
        widths = ", ".join(f"{label} {width:.4g}" for label, width in zip(self.info.labels, self._widths, strict=True))
        return f"The {self._count} nearest of {len(self._searched.x):,} training events.\nUnits of distance: {widths}"


def _equal_classes(class_id: Array) -> Array:
    """The first events of each class, as many as the smallest class has."""
    members = [np.flatnonzero(class_id == k) for k in np.unique(class_id)]
    smallest = min(map(len, members))
    return np.sort(np.concatenate([rows[:smallest] for rows in members]))

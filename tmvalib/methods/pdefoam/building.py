"""Grow and fill the foams of each mode."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam import filling
from tmvalib.blocks.foam.cells import BaseCell, Foam, Partition
from tmvalib.blocks.foam.growth import Explore, Limits, grow
from tmvalib.blocks.foam.sampling import SamplingBoxes
from tmvalib.blocks.foam.splitting import VarianceSplitter
from tmvalib.blocks.foam.tree_logic import TreeSplitter
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.methods.pdefoam.options import Mode
from tmvalib.options import Options

_TRUSTED_LABELS = 400  # effective events in a cell, from which their own classes guide its split in full

Fill = Callable[[Partition, Array], tuple[Array, Array]]


def build_foams(sample: Sample, options: Options, info: DataInfo, mode: Mode) -> tuple[BaseCell, list[Foam]]:
    # In random order, a cell's first events are a random choice of sampling points, which its daughters reuse.
    sample = sample.take(np.random.default_rng(0).permutation(len(sample)))
    points = np.hstack([sample.x, sample.targets]) if mode == Mode.MULTI_TARGET else sample.x
    base = BaseCell.enclosing(points, options["TailCut"])
    original = sample.original_weight if options["FillFoamWithOrigWeights"] else None
    fill_weight = sample.weight if original is None else original

    def builder(rows: Array | slice = slice(None)) -> _Builder:
        return _Builder(options, base, points[rows], base.to_unit(points[rows]), sample.weight[rows], fill_weight[rows])

    if mode == Mode.SEPARATE:
        return base, [builder(sample.class_id == k).density() for k in range(len(info.classes))]
    if mode == Mode.DISCRIMINANT:
        classes = np.arange(1 if info.analysis == CLASSIFICATION else len(info.classes))
        return base, builder().discriminants(sample.class_id[:, np.newaxis] == classes)
    return base, [builder().density() if mode == Mode.MULTI_TARGET else builder().target(sample.targets)]


@dataclass(frozen=True)
class _Builder:
    options: Options
    base: BaseCell
    points: Array
    unit: Array  # the points in foam coordinates
    weight: Array
    fill_weight: Array

    def density(self) -> Foam:
        boxes = self._boxes(np.empty((len(self.points), 0)))
        splitter = self._splitter(boxes.weight, boxes.content)
        return self._foam(splitter, splitter.by_density, partial(filling.densities, weight=self.fill_weight))

    def target(self, targets: Array) -> Foam:
        boxes = self._boxes(targets)
        splitter = self._splitter(boxes.weight, partial(boxes.average, column=0))
        fill = partial(filling.mean_targets, weight=self.fill_weight, target=targets[:, 0])
        return self._foam(splitter, splitter.by_value, fill)

    def discriminants(self, members: Array) -> list[Foam]:
        """A foam for each column of `members`, which marks the events of a class."""
        options, foams = self.options, []
        boxes = self._boxes(members) if options["DTLogic"] == "None" else None
        for column, is_signal in enumerate(members.T):
            if boxes:
                splitter = self._splitter(
                    boxes.weight, partial(boxes.average, column=column, trusted_from=_TRUSTED_LABELS)
                )
                explore: Explore = splitter.by_value
            else:
                splitter = self._splitter(np.abs(self.weight), is_signal.astype(np.float64).take)
                weight = self.weight / np.abs(self.weight).mean()
                explore = TreeSplitter(self.unit, weight, is_signal, options["DTLogic"], options["nBin"], self.nmin)
            fill = partial(filling.discriminants, weight=self.fill_weight, is_signal=is_signal)
            foams.append(self._foam(splitter, explore, fill))
        return foams

    @property
    def nmin(self) -> int:
        return int(self.options["Nmin"]) if self.options["CutNmin"] else 0

    def _boxes(self, values: Array) -> SamplingBoxes:
        # Cancelling weights would make a small box's average meaningless, so only the filling sees their signs.
        widths = (self.base.high - self.base.low) * self.options["VolFrac"]
        return SamplingBoxes(self.points, np.abs(self.weight), values, widths)

    def _splitter(self, weight: Array, sampled: Callable[[Array], Array]) -> VarianceSplitter:
        options = self.options
        return VarianceSplitter(self.unit, weight, sampled, options["nSampl"], options["nBin"], options["VolFrac"])

    def _foam(self, splitter: VarianceSplitter, explore: Explore, fill: Fill) -> Foam:
        cells, members = grow(
            self.unit, self.weight, explore, Limits(self.options["nActiveCells"], self.nmin, self.options["MaxDepth"])
        )
        located = np.empty(len(self.unit), np.intp)
        for rank, events in enumerate(members):
            located[events] = rank
        mean, rms = np.transpose([splitter.moments(events) for events in members])
        return Foam(cells, *fill(cells, located), mean, rms)

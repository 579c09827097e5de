"""The PDE-Foam classifier and regressor."""

import logging
from itertools import combinations
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.foam.cells import BaseCell, Foam
from tmvalib.blocks.foam.cpp import lookup_statement, unit_statements
from tmvalib.blocks.foam.lookup import Lookup
from tmvalib.blocks.foam.projection import project
from tmvalib.blocks.neighbours.shares import share_error, shares
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, WeightFileError, quoted, suggest
from tmvalib.methods.contract import Cost, Method, Ranking
from tmvalib.methods.pdefoam.building import build_foams
from tmvalib.methods.pdefoam.options import OPTIONS, Mode, check_options, foam_mode, kernel_width

log = logging.getLogger(__name__)

_PLOTTED_DIMENSIONS = 4  # those split most often
_PLOT_BINS = 50
_PLOT_BINS_UNPROJECTED = 250  # of a foam that is shown whole, where single cells can be made out
_QUANTITIES = ("value", "error", "rms", "rms_ov_mean")


class PDEFoam(Method):
    """Divides the variables' space into boxes, small where the discriminant, target or density changes fast.

    The trained foam is small and quick whatever the size of the sample, and suits up to about ten variables.
    Nmin and nActiveCells set how fine it gets: lower Nmin for small samples, raise nActiveCells for large ones.
    A larger VolFrac guards against splitting on fluctuations. Kernel=LinNeighbors or Gauss removes the steps
    between cells, which usually improves the result.
    """

    type_name = "PDEFoam"
    own_options = OPTIONS
    analyses = ANALYSES
    multi_target = True
    transforms_targets = False
    ranks_variables = True
    threaded = True
    plot_families = ("PlotFoams",)

    base: BaseCell
    foams: list[Foam]

    @property
    def _mode(self) -> Mode:
        return foam_mode(self.options, self.info)

    @property
    def _target_dimensions(self) -> int:
        return len(self.info.targets) if self._mode == Mode.MULTI_TARGET else 0

    @property
    def _foam_names(self) -> list[str]:
        if self._mode == Mode.SEPARATE:
            return [f"{name} density" for name in self.info.classes]
        if self.info.analysis == MULTICLASS:
            return [f"{name} discriminant" for name in self.info.classes]
        if self._mode == Mode.MONO_TARGET:
            return [f"Mean {self.info.targets[0].label}"]
        return ["Discriminant" if self._mode == Mode.DISCRIMINANT else "Event density"]

    def check(self) -> list[str]:
        return check_options(self.options, self.info)

    def cost(self, events: int) -> Cost:
        values = events * (len(self.info.variables) + self.info.output_count + 4)
        cells = min(self.options["nActiveCells"], events) * len(self._foam_names)
        boxes = min(events, cells * self.options["nSampl"])
        return Cost(seconds=10 + 2e-3 * cells + boxes * (2e-5 + 5e-10 * events), megabytes=200 + 80e-6 * values)

    def fit(self, sample: Sample) -> None:
        self.base, self.foams = build_foams(sample, self.options, self.info, self._mode)
        if all(len(foam.value) == 1 for foam in self.foams):
            log.warning("PDEFoam has a single cell, so all events get the same response. Lower Nmin, or add events.")
        elif self.options["DTLogic"] != "None":  # the other ways of splitting close in on crowded bins
            bin_widths = (self.base.high - self.base.low) / self.options["nBin"] ** 2
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, bin_widths)

    def _lookups(self) -> list[Lookup]:
        options, targets = self.options, self._target_dimensions
        most_probable = targets > 0 and options["TargetSelection"] == "Mpv"
        return [Lookup(foam, options["Kernel"], kernel_width(options), targets, most_probable) for foam in self.foams]

    def predict(self, events: Events) -> Array:
        points = self.base.to_unit(events.x)
        values = np.hstack([lookup(points) for lookup in self._lookups()])
        if targets := self._target_dimensions:
            return self.base.low[-targets:] + values * (self.base.high - self.base.low)[-targets:]
        if len(self.foams) > 1:
            values = shares(values)
        if self.info.analysis != CLASSIFICATION:
            return values
        return np.where(values[:, 0] < 0.5, -1.0, 1.0) if self.options["UseYesNoCell"] else np.clip(values[:, 0], 0, 1)

    def errors(self, events: Events) -> Array | None:
        """The statistical error of the event's own cell, whatever the kernel."""
        if self.info.analysis == MULTICLASS or self._mode == Mode.MULTI_TARGET:
            return None
        points = self.base.to_unit(events.x)
        located = [(foam, foam.cells.locate(points)) for foam in self.foams]
        errors = np.column_stack([foam.error[cells] for foam, cells in located])
        if self._mode != Mode.SEPARATE:
            return errors
        return share_error(np.column_stack([foam.value[cells] for foam, cells in located]), errors**2)

    def _split_shares(self) -> Array:
        """Each dimension's share of the splits, averaged over the foams."""
        counts = [np.bincount(foam.cells.axis + 1, minlength=len(self.base.low) + 1)[1:] for foam in self.foams]
        return np.mean([count / max(count.sum(), 1) for count in counts], axis=0)

    def ranking(self) -> Ranking:
        return Ranking("Share of cell splits", self._split_shares()[: len(self.info.variables)])

    def project(
        self, first: int, second: int, quantity: str = "value", foam: int = 0, bins: int = 50, smooth: bool = False
    ) -> Array:
        """The guide's Project2: a (bins, bins) map over `base` in two dimensions, averaged over the others.

        `value` is the cells' discriminant, target or density, the last in weight per unit area of the map.
        `rms` and `rms_ov_mean` are of the density sampled in the cells. `smooth` applies the Gauss kernel.
        """
        if quantity not in _QUANTITIES:
            raise ConfigError(f"unknown quantity {quoted(quantity)}. {suggest(quantity, _QUANTITIES)}")
        lengths = self.base.high - self.base.low
        if not (0 <= min(first, second) <= max(first, second) < len(lengths) and 0 <= foam < len(self.foams)):
            raise ConfigError(f"choose dimensions below {len(lengths)} and a foam below {len(self.foams)}.")
        chosen = self.foams[foam]
        if quantity == "rms_ov_mean":
            values = np.divide(chosen.rms, np.abs(chosen.mean), out=np.zeros_like(chosen.rms), where=chosen.mean != 0)
        else:
            values = getattr(chosen, quantity)
        if quantity in ("value", "error") and self._mode in (Mode.SEPARATE, Mode.MULTI_TARGET):
            values = values / lengths[list({first, second})].prod()
        return project(chosen.cells, values, first, second, bins, kernel_width(self.options) * smooth)

    def diagnostics(self) -> dict[str, Any]:
        shown = sorted(np.argsort(-self._split_shares(), kind="stable")[:_PLOTTED_DIMENSIONS].tolist())
        pairs = list(combinations(shown, 2)) or [(0, 0)]
        bins = _PLOT_BINS if len(shown) > 2 else _PLOT_BINS_UNPROJECTED
        is_density = self._mode in (Mode.SEPARATE, Mode.MULTI_TARGET)
        views = {"cells": ("value", False), "spread": ("rms_ov_mean" if is_density else "rms", False)}
        if self.options["Kernel"] == "Gauss":
            views["kernel"] = "value", True
        foams = [
            {
                "name": name,
                "cells": len(foam.value),
                "outlines": np.hstack(foam.cells.bounds) if len(self.base.low) == 2 else None,
                "maps": {
                    view: [self.project(*pair, quantity, index, bins, smooth) for pair in pairs]
                    for view, (quantity, smooth) in views.items()
                },
            }
            for index, (name, foam) in enumerate(zip(self._foam_names, self.foams, strict=True))
        ]
        kind = "density" if is_density else "target" if self.info.targets else "discriminant"
        layout = {"kind": kind, "transform": self.options["VarTransform"], "pairs": pairs}
        return {"PlotFoams": layout | {"low": self.base.low, "high": self.base.high, "foams": foams}}

    def write_weights(self) -> Element:
        weights = xml.element("Weights", NFoams=len(self.foams))
        xml.add_matrix(weights, "BaseCell", np.array([self.base.low, self.base.high]))
        for foam in self.foams:
            foam.add_to(weights)
        return weights

    def read_weights(self, weights: Element) -> None:
        if "NFoams" not in weights.attrib:
            raise WeightFileError(
                "TMVA keeps the cells of a PDE-Foam not here but in a _foams.root file, as C++ objects that only "
                "ROOT can read. Train the method again with tmvalib, whose weight file holds the cells."
            )
        dimensions = len(self.info.variables) + self._target_dimensions
        self.base = BaseCell(*xml.matrix(xml.child(weights, "BaseCell"), 2, dimensions))
        if not ((self.base.low < self.base.high).all() and 1e-100 < self.options["VolFrac"] < 1e100):
            raise WeightFileError("the file is inconsistent: <BaseCell> or VolFrac has no usable width.")
        self.foams = [Foam.read(node, dimensions) for node in xml.children(weights, "Foam", len(self._foam_names))]
        self._lookups()  # raises now if an option cannot be read

    def cpp(self, code: Code) -> str:
        variables, targets, foams = len(self.info.variables), self._target_dimensions, len(self.foams)
        body = unit_statements(code, self.base, variables)
        if foams == 1:
            body += lookup_statement(code, self._lookups()[0], "y")
        else:
            body += f"\n        double values[{foams}], total = 0;"
            body += "".join(lookup_statement(code, each, f"values + {k}") for k, each in enumerate(self._lookups()))
            body += f"""
        for (double value : values) total += value;
        for (int k = 0; k < {self.info.output_count}; ++k) y[k] = total > 0 ? values[k] / total : 1.0 / {foams};"""
        if targets:
            body += f"""
        for (int i = {variables}; i < {variables + targets}; ++i)
          y[i - {variables}] = low[i] + y[i - {variables}] * (high[i] - low[i]);"""
        if self.info.analysis == CLASSIFICATION and self.options["UseYesNoCell"]:
            body += "\n        y[0] = y[0] < 0.5 ? -1 : 1;"
        return body

    def describe(self) -> str:
        named = zip(self._foam_names, self.foams, strict=True)
        return "\n".join(
            f"{name}: {len(foam.value):,} cells in {len(self.base.low)} dimensions" for name, foam in named
        )

"""The PDE-Foam classifier and regressor."""

import logging
from itertools import combinations
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.foam.cells import BaseCell, Foam
from tmvalib.blocks.foam.projection import project
from tmvalib.blocks.neighbours.shares import share_error
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.methods.contract import Cost, Method, Ranking
from tmvalib.methods.pdefoam.building import build_foams
from tmvalib.methods.pdefoam.options import OPTIONS, Mode, check_options, foam_mode, kernel_width
from tmvalib.methods.pdefoam.responses import Response, TmvaResponse
from tmvalib.methods.pdefoam.weight_file import read_response, write_response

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
    smooths_signs = True
    ranks_variables = True
    threaded = True
    plot_families = ("PlotFoams",)

    _response: Response

    @property
    def base(self) -> BaseCell:
        return self._response.base

    @property
    def foams(self) -> list[Foam]:
        return self._response.foams

    @property
    def _mode(self) -> Mode:
        return foam_mode(self.options, self.info)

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
        self._response = Response(*build_foams(sample, self.options, self.info, self._mode), self.options, self.info)
        if all(len(foam.value) == 1 for foam in self.foams):
            log.warning("PDEFoam has a single cell, so all events get the same response. Lower Nmin, or add events.")
        elif self.options["DTLogic"] != "None":  # the other ways of splitting close in on crowded bins
            bin_widths = (self.base.high - self.base.low) / self.options["nBin"] ** 2
            warn_of_unresolved(self.type_name, self.info.labels, sample.x, bin_widths)

    def predict(self, events: Events) -> Array:
        response = self._response(events.x)
        return response[:, 0] if self.info.analysis == CLASSIFICATION else response

    def errors(self, events: Events) -> Array | None:
        """The statistical error of the event's own cell, whatever the kernel."""
        if self.info.analysis == MULTICLASS or self._mode == Mode.MULTI_TARGET:
            return None
        points = self._response.points(events.x)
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
        return write_response(self._response)

    def read_weights(self, weights: Element) -> None:
        self._response = read_response(weights, self.options, self.info, len(self._foam_names))
        self.transforms_targets = isinstance(self._response, TmvaResponse)

    def tmva_caveats(self) -> list[str]:
        return ["It cannot book the file: it wants a foam's cells as C++ objects in a ROOT file, not in the XML."]

    def cpp(self, code: Code) -> str:
        return self._response.cpp(code)

    def describe(self) -> str:
        named = zip(self._foam_names, self.foams, strict=True)
        return "\n".join(
            f"{name}: {len(foam.value):,} cells in {len(self.base.low)} dimensions" for name, foam in named
        )

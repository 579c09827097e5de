"""The method Cuts: how its selections are applied and stored."""

import logging
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.density.options import PdfSettings
from tmvalib.blocks.fitters import FITTER_OPTIONS, expected_calls
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, DataError
from tmvalib.methods.contract import Cost, CutsMethod
from tmvalib.methods.cuts import efficiency
from tmvalib.methods.cuts.grid import make_axis
from tmvalib.methods.cuts.options import EFF_METHODS, FIT_METHODS, OPTIONS, check_options, cut_range
from tmvalib.methods.cuts.records import BINS, Records
from tmvalib.methods.cuts.search import optimise
from tmvalib.methods.cuts.selections import Selections

log = logging.getLogger(__name__)


class Cuts(CutsMethod):
    """Finds, for each percent of signal efficiency, the lower and upper cuts that leave the least background.

    The result is a plain selection that needs no library to apply. It is competitive where a few variables separate
    well, and falls behind with correlated or many weak variables: book only the strongest ones, or try
    VarTransform=D. If the efficiency curve is ragged, raise PopSize (GA), MaxCalls (SA) or SampleSize (MC), or
    remove needless cuts with VarProp.
    """

    type_name = "Cuts"
    own_options = OPTIONS + FITTER_OPTIONS
    smooths_signs = True
    threaded = True
    selections: Selections

    def check(self) -> list[str]:
        return check_options(self.options, self.info.labels)

    def cost(self, events: int) -> Cost:
        fitter, variables = self.options["FitMethod"], len(self.info.variables)
        if fitter == "EventScan":
            boxes = min(events, 20_000) ** 2 // 2
        elif fitter == "MCEvents":
            boxes = self.options["SampleSize"]
        else:
            boxes = expected_calls(self.options, fitter) * {"SA": 2, "MINUIT": 20}.get(fitter, 1)
        per_box = 1e-6 * variables + 1e-10 * events * (variables + 4) + 2e-4 * (fitter == "MINUIT")
        return Cost(
            seconds=5 + (boxes + 4000 * variables) * per_box, megabytes=50 + 1e-6 * events * (100 + 8 * variables)
        )

    def fit(self, sample: Sample) -> None:
        axes = [
            make_axis(sample, variable, self.options.at("VarProp", variable), cut_range(self.options, variable))
            for variable in range(len(self.info.variables))
        ]
        signal, background = sample.take(sample.is_signal), sample.take(~sample.is_signal)
        if self.options["EffMethod"] == "EffSel":
            measures = [efficiency.counted(events, axes) for events in (signal, background)]
        else:
            measures = [efficiency.from_pdfs(events, axes, self.info.variables) for events in (signal, background)]
            bin_widths = np.ptp(signal.x.astype(np.float64), axis=0) / PdfSettings().bin_count(len(signal))
            warn_of_unresolved("Cuts with EffPDF", self.info.labels, signal.x, bin_widths)
        records = Records(axes, *measures)
        self._check_reach(int(records.filled[-1]))
        optimise(records, signal.x, self.options)
        self.selections = records.selections()

    @staticmethod
    def _check_reach(loosest_bin: int) -> None:
        if loosest_bin == 0:
            raise DataError(
                "less than 1% of the signal lies between CutRangeMin and CutRangeMax. Widen the ranges; they refer "
                "to the variables after any VarTransform."
            )
        if loosest_bin < BINS - 1:
            log.warning("CutRangeMin and CutRangeMax limit the signal efficiency to %d%%.", loosest_bin)

    def predict(self, events: Events) -> Array:
        tightness, response = self.selections.tightness(), np.zeros(len(events))
        bins = np.flatnonzero(tightness).tolist()
        if bins:
            for rows, passed in self.selections.passed(events.x, bins):
                response[rows] = tightness[bins][passed.argmax(axis=0)] * passed.any(axis=0)
        return response

    def passes(self, events: Events, signal_efficiency: float) -> Array:
        response = np.zeros(len(events))
        if signal_efficiency > 0:
            for rows, passed in self.selections.passed(events.x, [self.selections.bin_for(signal_efficiency)]):
                response[rows] = passed[0]
        return response

    def efficiencies(self, sample: Sample) -> tuple[Array, Array]:
        is_signal = sample.class_id == self.info.signal_class
        weights = np.array([sample.weight * is_signal, sample.weight * ~is_signal])
        kept = np.zeros((2, len(self.selections)))
        for rows, passed in self.selections.passed(sample.x, range(len(self.selections))):
            kept += np.einsum("ce,be->cb", weights[:, rows], passed)
        signal, background = kept / weights.sum(axis=1, keepdims=True)
        return signal, background

    def cut_string(self, signal_efficiency: float, expressions: Sequence[str] | None = None) -> str:
        """The selection that `passes` applies, in ROOT's syntax.

        After a `VarTransform` the cuts are on transformed variables: `expressions` says how to write those.
        """
        if not 0 <= signal_efficiency <= 1:
            raise ConfigError(f"signal_efficiency={signal_efficiency} must lie between 0 and 1.")
        if signal_efficiency == 0:
            return "0"
        if expressions is None:
            plain = self.options["VarTransform"] == "None"
            expressions = [v.expression if plain else f"{v.label}_transformed" for v in self.info.variables]
        return self.selections.cut_string(self.selections.bin_for(signal_efficiency), expressions)

    def describe(self) -> str:
        lines = ["Signal efficiency, background efficiency in the training, and cuts:"]
        for tenths in range(1, 10):
            background = self.selections.background[self.selections.bin_for(tenths / 10)]
            found = f"{background:.4f}  {self.cut_string(tenths / 10)}" if background >= 0 else "no cuts were found"
            lines.append(f"  {tenths / 10:.1f}  {found}")
        return "\n".join(lines)

    def file_options(self) -> dict[str, Any]:
        # TMVA's Reader aborts on either of these for Cuts, though only training needs them.
        replaced: dict[str, Any] = {"IgnoreNegWeightsInTraining": False}
        if any(self.options.at("VarProp", variable) == "FVerySmart" for variable in range(len(self.info.variables))):
            replaced["VarProp"] = "FSmart"
        return replaced

    def write_weights(self) -> Element:
        weights = xml.element(
            "Weights",
            OptimisationMethod=EFF_METHODS.index(self.options["EffMethod"]),
            FitMethod=FIT_METHODS.index(self.options["FitMethod"]),
        )
        self.selections.add_to(weights)
        return weights

    def read_weights(self, weights: Element) -> None:
        self.selections = Selections.from_xml(weights, len(self.info.variables))

    def cpp(self, code: Code) -> str:
        bins, variables = self.selections.lower.shape
        lower, upper = code.table("lower", self.selections.lower), code.table("upper", self.selections.upper)
        passes = code.function(
            "passes",
            "const double* x, int bin",
            f"""
            for (int i = 0; i < {variables}; ++i) {{
              if (!(x[i] > {lower}[bin * {variables} + i] && x[i] <= {upper}[bin * {variables} + i])) return false;
            }}
            return true;""",
            returns="bool",
        )
        return f"""
            y[0] = 0;
            if (in.signalEfficiency > 0) {{
              int bin = 0;
              while (bin < {bins - 1} && bin * {literal(1 / bins)} <= in.signalEfficiency) ++bin;
              y[0] = {passes}(x, bin);
            }} else if (in.signalEfficiency < 0) {{  // as a part of another method
              for (int bin = 0; bin < {bins} && y[0] == 0; ++bin) {{
                if ({passes}(x, bin)) y[0] = {code.table("tightness", self.selections.tightness())}[bin];
              }}
            }}"""

"""`CreateMVAPdfs`: the signal and background PDFs of a classifier's response."""

from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.density.estimate import estimate, subdivided, validate
from tmvalib.blocks.density.histogram import value_range
from tmvalib.blocks.density.options import PdfSettings, idle_notices, overriding_options, pdf_options
from tmvalib.blocks.density.pdf import Pdf
from tmvalib.data.sample import Sample
from tmvalib.options import Options

_SUFFIX = "MVAPdf"
_CLASSES = {"Sig": "signal", "Bkg": "background"}

OUTPUT_PDF_OPTIONS = (
    pdf_options(_SUFFIX)
    + overriding_options(_SUFFIX, "Sig", "the signal's response")
    + overriding_options(_SUFFIX, "Bkg", "the background's response")
)


def check_output_pdfs(options: Options) -> list[str]:
    """Raise OptionError if the options of the output PDFs contradict each other; return notices."""
    settings = [PdfSettings.of(options, _SUFFIX, part) for part in _CLASSES]
    return idle_notices(options, [_SUFFIX + part for part in ("", *_CLASSES)], settings)


@dataclass(frozen=True, eq=False)
class OutputPdfs:
    signal: Pdf
    background: Pdf
    plot_numbers: dict[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(cls, name: str, response: Array, sample: Sample, options: Options) -> "OutputPdfs":
        limits, fitted = value_range(response), {}
        for (part, whose), members in zip(_CLASSES.items(), (sample.is_signal, ~sample.is_signal), strict=True):
            settings = PdfSettings.of(options, _SUFFIX, part)
            fitted[whose] = estimate(response[members], sample.weight[members], settings, limits, len(sample))
        validate([(f"the response of {name} ({whose})", each) for whose, each in fitted.items()])
        plot_numbers = {whose: each.plot_numbers() for whose, each in fitted.items()}
        # In fine bins, the first bin's treatment in `rarity` does no harm.
        return cls(fitted["signal"].pdf, subdivided(fitted["background"].pdf), plot_numbers)

    def proba(self, response: Array, signal_fraction: float) -> Array:
        """NaN in gives NaN out."""
        signal = signal_fraction * self.signal(response)
        return signal / (signal + (1 - signal_fraction) * self.background(response))

    def rarity(self, response: Array) -> Array:
        pdf = self.background
        # TMVA counts the table's first bin whole for any response within it.
        return pdf.cumulative(np.where(response < pdf.low, response, np.maximum(response, pdf.low + pdf.step)))

    def diagnostics(self) -> dict[str, Any]:
        """{"mvarefs": the numbers that plot family draws}, after `fit`."""
        return {"mvarefs": self.plot_numbers} if self.plot_numbers else {}

    def to_xml(self) -> Element:
        node = xml.element("MVAPdfs")
        node.extend([self.signal.to_xml("MVA_PDFSig"), self.background.to_xml("MVA_PDFBkg")])
        return node

    @classmethod
    def from_xml(cls, node: Element, release: tuple[int, int, int]) -> "OutputPdfs":
        signal, background = map(Pdf.from_xml, xml.children(node, "PDF", 2))
        return cls(signal, background)

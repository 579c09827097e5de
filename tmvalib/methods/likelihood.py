"""The projective likelihood estimator, also called naive Bayes."""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks, thread_map
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.resolution import warn_of_unresolved
from tmvalib.blocks.density.discrete import integer_binning, lattice_steps
from tmvalib.blocks.density.estimate import Estimate, estimate, subdivided, validate
from tmvalib.blocks.density.histogram import value_range
from tmvalib.blocks.density.options import PdfSettings, idle_notices, overriding_options, pdf_options
from tmvalib.blocks.density.pdf import Pdf
from tmvalib.blocks.density.product import PdfProduct
from tmvalib.blocks.density.ratio import CPP_RATIO, likelihood_ratio
from tmvalib.blocks.density.separation import ranking_events, separation_lost
from tmvalib.blocks.transforms.chain import classwise_notices
from tmvalib.blocks.transforms.spelling import parse_chain
from tmvalib.data.sample import Events, Sample
from tmvalib.methods.contract import Cost, Method, Ranking
from tmvalib.options import Option, OptionTable

_CLASSES = {"Sig": "signal", "Bkg": "background"}
_INTERPOLATION = pdf_options(per_variable=True)["PDFInterpol"]
TAU = 15.0
_EVENTS_PER_BLOCK = 1 << 13


def _with_bare_degree(text: str) -> str:
    """Early TMVA wrote Spline=2 for PDFInterpol=Spline2."""
    return str(_INTERPOLATION.convert(f"Spline{text}" if text.isdigit() else text))


def _binned_events(fewer: int, more: int) -> int:
    """The count that sets the number of bins. A rare class's own would leave too few to show a peak or a tail."""
    return max(fewer, min(round(200 * fewer ** (1 / 3)), more))


class Likelihood(Method):
    """Multiplies one PDF per variable under each hypothesis, and responds with L(S) / (L(S) + L(B)).

    It is optimal if the variables are independent, fast, and easy to inspect. Correlations cost performance:
    VarTransform=D or P removes the linear ones, for each class in its own way. Check the likelihoodrefs plots,
    and tune NSmooth and NAvEvtPerBin, also for one PDF as in NSmoothSig[0]=20, or try PDFInterpol=KDE.
    TransformOutput spreads out the peaks at 0 and 1. The ranking is the separation lost without a variable;
    it is negative where the variable does harm, as one does that repeats another and so counts twice.
    """

    type_name = "Likelihood"
    own_options = (
        OptionTable(Option("TransformOutput", bool, False, "Respond with ln(L(S) / L(B)) / 15 instead of the ratio."))
        + pdf_options(per_variable=True)
        + OptionTable(replace(_INTERPOLATION, aliases=("Spline",), normalise=_with_bare_degree))
        + overriding_options("", "Sig", "the signal's PDF of variable [i]", per_variable=True)
        + overriding_options("", "Bkg", "the background's PDF of variable [i]", per_variable=True)
    )
    classwise_transforms = True
    smooths_signs = True
    ranks_variables = True
    threaded = True
    plot_families = ("likelihoodrefs",)

    pdfs: list[tuple[Pdf, Pdf]]  # the signal's and the background's, for each variable

    def _settings(self, variable: int) -> list[PdfSettings]:
        return [PdfSettings.of(self.options, "", part, variable) for part in _CLASSES]

    def check(self) -> list[str]:
        settings = [each for variable in range(len(self.info.variables)) for each in self._settings(variable)]
        return idle_notices(self.options, ("", *_CLASSES), settings) + classwise_notices(self.options["VarTransform"])

    def cost(self, events: int) -> Cost:
        variables = len(self.info.variables)
        return Cost(seconds=5 + variables * (0.5 + 3e-7 * events), megabytes=200 + variables * (1 + 24e-6 * events))

    def fit(self, sample: Sample) -> None:
        self._estimates = self._estimate(sample)
        pairs = [(signal.pdf, background.pdf) for signal, background in self._estimates]
        self._use([(s, subdivided(b) if s.is_interpolated else b) for s, b in pairs])
        names = [f"{label} ({whose})" for label in self.info.labels for whose in _CLASSES.values()]
        validate(list(zip(names, (each for pair in self._estimates for each in pair), strict=True)))
        bin_widths = [signal.bin_width for signal, _ in self._estimates]
        warn_of_unresolved(self.type_name, self.info.labels, sample.classwise[0], bin_widths)
        self._importance = self._separation_lost(ranking_events(sample))

    def _estimate(self, sample: Sample) -> list[list[Estimate]]:
        members = sample.is_signal, ~sample.is_signal
        weights = [sample.weight[rows] for rows in members]
        events, steps = _binned_events(*sorted(map(len, weights))), self._lattice_steps(sample)

        def estimate_both(variable: int) -> list[Estimate]:
            # The range holds every event under either hypothesis, since each is scored under both.
            columns = [np.ascontiguousarray(view[:, variable]) for view in sample.classwise]
            settings, (low, high), spreads = self._settings(variable), value_range(*columns), steps[:, variable]
            limits = low - spreads.max() / 2, high + spreads.max() / 2
            is_integer = self.info.variables[variable].is_integer
            if is_integer and (binning := integer_binning(columns, settings[0].bin_count(events))):
                (bins, limits), spreads = binning, np.zeros(2)
                settings = [PdfSettings("Spline0", bins=bins, check=each.check) for each in settings]
            # Where the two transformations shift a variable apart, keep the bins as narrow as for one of them.
            stretched = int(events * (np.ptp(limits) / max(np.ptp(value_range(column)) for column in columns)))
            return [
                estimate(columns[k][members[k]], weights[k], settings[k], limits, stretched, spreads[k]) for k in (0, 1)
            ]

        return thread_map(estimate_both, range(len(self.info.variables)))

    def _lattice_steps(self, sample: Sample) -> Array:
        """(classes, variables): the spacing that integer variables leave where a transformation mixes them in."""
        integers = [index for index, variable in enumerate(self.info.variables) if variable.is_integer]
        if integers and any(request.letter in "DP" for request in parse_chain(self.options["VarTransform"])):
            return np.array([lattice_steps(sample.x, view, integers) for view in sample.classwise])
        return np.zeros((2, len(self.info.variables)))

    def _use(self, pdfs: list[tuple[Pdf, Pdf]]) -> None:
        self.pdfs = pdfs
        # TMVA takes the range, and whether to interpolate, from the signal's PDF for both classes.
        limits = [(signal.low, signal.high - min(1e-10, 1e-6 * signal.step)) for signal, _ in pdfs]
        interpolated = [signal.is_interpolated for signal, _ in pdfs]
        self._products = [PdfProduct(of_class, limits, interpolated) for of_class in zip(*pdfs, strict=True)]

    def _separation_lost(self, sample: Sample) -> Array:
        signal_x, background_x = sample.classwise
        log_ratios = np.array([np.log(s(signal_x[:, i]) / b(background_x[:, i])) for i, (s, b) in enumerate(self.pdfs)])
        total = log_ratios.sum(axis=0)
        # tanh(t / 2) is the likelihood ratio, stretched to (-1, 1).
        return separation_lost(np.tanh(total / 2), (np.tanh((total - own) / 2) for own in log_ratios), sample)

    def predict(self, events: Events) -> Array:
        def respond(start: int, stop: int) -> Array:
            ratio = likelihood_ratio(
                *(product(x[start:stop]) for product, x in zip(self._products, events.classwise, strict=True))
            )
            return np.log(1 / ratio - 1) / -TAU if self.options["TransformOutput"] else ratio

        return np.concatenate(map_blocks(respond, len(events), _EVENTS_PER_BLOCK))

    def write_weights(self) -> Element:
        weights = xml.element("Weights", NVariables=len(self.pdfs), NClasses=2)
        for variable, pair in enumerate(self.pdfs):
            for class_index, (part, pdf) in enumerate(zip(_CLASSES, pair, strict=True)):
                descriptor = xml.add(weights, "PDFDescriptor", VarIndex=variable, ClassIndex=class_index)
                descriptor.append(pdf.to_xml(f"Var{variable}_{part}"))
        return weights

    def read_weights(self, weights: Element) -> None:
        descriptors = xml.children(weights, "PDFDescriptor", 2 * len(self.info.variables))
        pdfs = [Pdf.from_xml(xml.child(descriptor, "PDF")) for descriptor in descriptors]
        thread_map(lambda pdf: xml.finite(pdf.table, "a <PDF>"), pdfs)
        self._use(list(zip(pdfs[::2], pdfs[1::2], strict=True)))

    def cpp(self, code: Code) -> str:
        signal, background = (product.cpp(code, f"in.classwise[{k}]") for k, product in enumerate(self._products))
        code.shared(CPP_RATIO)
        transform = f"\ny[0] = std::log(1 / y[0] - 1) / -{TAU};" if self.options["TransformOutput"] else ""
        return f"y[0] = likelihoodRatio({signal}, {background});{transform}"

    def ranking(self) -> Ranking:
        return Ranking("Separation lost without it", self._importance)

    def diagnostics(self) -> dict[str, Any]:
        variables = [
            {whose: each.plot_numbers() for whose, each in zip(_CLASSES.values(), pair, strict=True)}
            for pair in self._estimates
        ]
        return {"likelihoodrefs": {"transformation": self.options["VarTransform"], "variables": variables}}

    def describe(self) -> str:
        width = max(map(len, self.info.labels))
        rows = (
            f"  {label:<{width}}  {signal.low:.5g} to {signal.high:.5g}; "
            + ", ".join(f"{pdf.interpolation} on {len(pdf.histogram)} bins" for pdf in (signal, background))
            for label, (signal, background) in zip(self.info.labels, self.pdfs, strict=True)
        )
        return "\n".join(["Stored PDFs (range; signal, background):", *rows])

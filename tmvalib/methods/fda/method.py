"""The method FDA: its options, its fit, and how its parameters are applied and stored."""

import logging
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.fitters import (
    FITTER_OPTIONS,
    Minimum,
    Problem,
    check_fitter,
    expected_calls,
    minimise,
    random_generator,
)
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import FormulaError, OptionError, TrainingError, WeightFileError, quoted
from tmvalib.formula import walk
from tmvalib.methods.contract import Cost, Method
from tmvalib.methods.fda.estimators import Estimator, cross_entropy, squared_error
from tmvalib.methods.fda.function import Function, normalise_formula, normalise_ranges, parameter_ranges
from tmvalib.methods.fda.terms import separate
from tmvalib.options import Option, OptionTable

log = logging.getLogger(__name__)

_AT_LIMIT = 1e-4  # of a parameter's range
_CLEARLY_WORSE = 1.01  # times a constant's estimator

_OPTIONS = OptionTable(
    Option(
        "Formula",
        str,
        "(0)",
        "The function, in TFormula's syntax, of the variables x0, x1, ... and the parameters (0), (1), ...",
        normalise=normalise_formula,
    ),
    Option(
        "ParRanges",
        str,
        "()",
        "The limits of each parameter in turn, as in (-1,1);(0,10). Equal limits fix a parameter.",
        normalise=normalise_ranges,
    ),
    Option("FitMethod", str, "MINUIT", "The fitter.", choices=("MC", "GA", "SA", "MINUIT")),
    Option(
        "Converger",
        str,
        "None",
        "With MINUIT, each point that the fitter tries is taken down to the nearest minimum.",
        choices=("None", "MINUIT"),
    ),
)


class FDA(Method):
    """Fits the parameters of your own formula: to 1 for signal and 0 for background, or to the targets.

    The result is an expression that anyone can read. A linear formula gives LD; add squares and products of
    variables whose correlations differ between the classes. Minuit is the best fitter where there is one minimum.
    Where there are several, use FitMethod=GA, or a small GA or MC with Converger=MINUIT. Widen the range of a
    parameter that ends at its limit, or book VarTransform=N so that the same ranges suit all variables.
    """

    type_name = "FDA"
    own_options = _OPTIONS + FITTER_OPTIONS
    analyses = ANALYSES
    multi_target = True
    function: Function
    parameters: Array  # (outputs, parameters)

    def _booked(self) -> tuple[Function, Array]:
        """The function, and the (parameters, 2) limits."""
        ranges = np.array(parameter_ranges(self.options["ParRanges"])).reshape(-1, 2)
        return Function(self.options["Formula"], len(self.info.variables), len(ranges)), ranges

    def check(self) -> list[str]:
        function, ranges = self._booked()
        if not function.used_parameters:
            raise OptionError(
                "Formula has no parameter to fit. Write them as (0), (1), ..., and as exp((1)) in a call."
            )
        notices = check_fitter(self.options, self.options["FitMethod"], self.options["Converger"])
        notices += [
            f"Formula does not use the parameter ({index}) of ParRanges. As an argument, write it as in exp(({index}))."
            for index in range(len(ranges))
            if index not in function.used_parameters
        ]
        if not function.variables:
            notices.append("Formula uses none of the variables x0, x1, ..., so all events get the same response.")
        if function.divides_integers:
            notices.append("Formula divides one integer by another, which drops the remainder. Write 1./2 for a half.")
        try:
            function.cpp(Code())
        except FormulaError as error:
            notices.append(f"there will be no C++ class: {error}")
        return notices

    def cost(self, events: int) -> Cost:
        formula, outputs = self._booked()[0].tree, self.info.output_count
        fitter, converger = self.options["FitMethod"], self.options["Converger"]
        nodes = sum(1 for _ in walk(formula))
        per_pass = 2e-9 * nodes * events
        per_call = 1e-5 * nodes if "MINUIT" in (fitter, converger) else 2e-5
        if self.info.analysis == MULTICLASS or not separate(formula):
            per_call += per_pass
        seconds = outputs * (nodes * per_pass + expected_calls(self.options, fitter, converger) * per_call)
        return Cost(seconds=2 + seconds, megabytes=50 + 8e-6 * events * (nodes + 4))

    def fit(self, sample: Sample) -> None:
        self.function, ranges = self._booked()
        for unused in set(range(len(ranges))) - self.function.used_parameters:
            ranges[unused] = ranges[unused].mean()
        formula, columns = self.function.tree, self.function.columns(sample.x)
        rng, outputs = random_generator(self.options["Seed"]), self.info.output_count
        # Classification counts both classes equally, whatever their weights sum to.
        totals = np.bincount(sample.class_id, sample.weight)
        weight = sample.weight / (totals[sample.class_id] if self.info.analysis == CLASSIFICATION else totals.sum())
        try:
            if self.info.analysis == MULTICLASS:
                estimator = cross_entropy(formula, columns, sample.class_id, weight, outputs)
                found = [self._minimise(estimator, np.tile(ranges, (outputs, 1)), 1.0, rng).parameters]
            else:
                wanted = sample.is_signal[np.newaxis] if self.info.analysis == CLASSIFICATION else sample.targets.T
                rows = wanted.astype(np.float64, order="C")
                found = [self._least_squares(columns, row, weight, ranges, rng) for row in rows]
        except FloatingPointError:
            raise TrainingError(
                f"Formula={quoted(self.function.text)} is NaN or infinite for some training events, whatever its "
                "parameters. Look for a logarithm, root or division that the variables or ParRanges take out of bounds."
            ) from None
        self.parameters = np.concatenate(found).reshape(outputs, -1)
        self._warn_of_limits(ranges)

    def _least_squares(
        self, columns: dict[str, Array], wanted: Array, weight: Array, ranges: Array, rng: np.random.Generator
    ) -> Array:
        # The fitters' tolerances are absolute, so they see a regression's estimator relative to the variance.
        is_relative = self.info.analysis != CLASSIFICATION and np.ptp(wanted) > 0
        unit = float(np.cov(wanted, aweights=np.abs(weight), ddof=0)) if is_relative else 1.0
        best = self._minimise(squared_error(self.function.tree, columns, wanted, weight), ranges, unit, rng)
        of_constant = weight @ (wanted - np.average(wanted, weights=weight)) ** 2
        if best.value * unit > _CLEARLY_WORSE * of_constant > 0:
            log.warning(
                "FDA fits worse than a constant would: its estimator is %.3g against %.3g. Suit ParRanges to the "
                "variables' scales, book VarTransform=N, or give the formula a constant term.",
                best.value * unit,
                of_constant,
            )
        return best.parameters

    def _minimise(self, estimator: Estimator, ranges: Array, unit: float, rng: np.random.Generator) -> Minimum:
        low, high = ranges.T
        problem = Problem(lambda points: estimator(points) / unit, low, high, label="Fitting FDA")
        with np.errstate(all="ignore"):
            best = minimise(problem, self.options, self.options["FitMethod"], self.options["Converger"], rng)
        if np.isinf(best.value):
            raise FloatingPointError
        log.info("The estimator is %.8g at the minimum, after %d calls.", best.value * unit, best.calls)
        return best

    def _warn_of_limits(self, ranges: Array) -> None:
        low, high = ranges.T
        margin = np.minimum(self.parameters - low, high - self.parameters).min(axis=0)
        for index in np.flatnonzero(margin < _AT_LIMIT * (high - low)):
            log.warning(
                "FDA's parameter (%d) ended at a limit of (%g,%g). Widen it in ParRanges, unless that is meant.",
                index,
                *ranges[index],
            )

    def predict(self, events: Events) -> Array:
        values = self.function.values(events.x, self.parameters)
        if self.info.analysis == MULTICLASS:
            with np.errstate(invalid="ignore"):
                values = np.exp(values - values.max(axis=1, keepdims=True))
            values /= values.sum(axis=1, keepdims=True)
        return values

    def expression(self, output: int = 0, expressions: Sequence[str] | None = None) -> str:
        """The fitted formula. After a `VarTransform`, `expressions` says how to write the transformed variables."""
        suffixed = self.options["VarTransform"] != "None"
        names = [f"{v.label}_transformed" if suffixed else v.expression for v in self.info.variables]
        return self.function.filled_in(self.parameters[output], expressions or names)

    def describe(self) -> str:
        lines = [f"Formula: {self.function.text}"]
        for output, name in enumerate(self.info.output_names("F")):
            lines += [f"  ({index}) = {value:+.6g}" for index, value in enumerate(self.parameters[output])]
            lines.append(f"{name} = {self.expression(output)}")
        if self.info.analysis == MULTICLASS:
            lines.append("The responses are the softmax of these.")
        return "\n".join(lines)

    def tmva_caveats(self) -> list[str]:
        return ["It answers only the first target."] if len(self.info.targets) > 1 else []

    def write_weights(self) -> Element:
        outputs, count = self.parameters.shape
        weights = xml.element("Weights", NPars=count, NDim=outputs, Formula=self.function.text)
        for index, value in enumerate(self.parameters.ravel()):
            xml.add(weights, "Parameter", Index=index, Value=value)
        return weights

    def read_weights(self, weights: Element) -> None:
        count, outputs = xml.attribute(weights, "NPars", int), xml.attribute(weights, "NDim", int, 1)
        xml.expect("sets of parameters (NDim)", outputs, self.info.output_count)
        nodes = xml.children(weights, "Parameter", count * outputs)
        values = {xml.attribute(node, "Index", int): xml.attribute(node, "Value", float) for node in nodes}
        if sorted(values) != list(range(len(nodes))):
            raise WeightFileError("the file is inconsistent: its <Parameter> elements are not numbered in turn from 0.")
        in_order = np.array([values[index] for index in range(len(nodes))])
        self.parameters = xml.finite(in_order, "<Weights>").reshape(outputs, count)
        text = normalise_formula(weights.get("Formula") or self.options["Formula"])
        self.function = Function(text, len(self.info.variables), count)

    def cpp(self, code: Code) -> str:
        outputs, count = self.parameters.shape
        body = f"""
            for (int output = 0; output < {outputs}; ++output) {{
              const double* const p = {code.table("parameters", self.parameters)} + output * {count};
              (void)p;
              y[output] = {self.function.cpp(code)};
            }}"""
        if self.info.analysis == MULTICLASS:
            body += f"""
            const double highest = *std::max_element(y, y + {outputs});
            double sum = 0;
            for (int output = 0; output < {outputs}; ++output) sum += y[output] = std::exp(y[output] - highest);
            for (int output = 0; output < {outputs}; ++output) y[output] /= sum;"""
        return body

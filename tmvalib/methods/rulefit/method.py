"""RuleFit as a method."""

import logging
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.data.sample import Events, Sample
from tmvalib.methods.contract import Cost, Method, Ranking
from tmvalib.methods.rulefit.ensemble import Ensemble
from tmvalib.methods.rulefit.options import MAX_RULES, RULEFIT_OPTIONS, check_options, is_friedman
from tmvalib.methods.rulefit.rules import as_text
from tmvalib.methods.rulefit.weight_file import read_ensemble, write_ensemble

if TYPE_CHECKING:
    from tmvalib.methods.rulefit.paths import Fit

log = logging.getLogger(__name__)

_TERMS_DESCRIBED = 10
_PLOTTED_QUANTILES = (0.005, 0.995)


class RuleFit(Method):
    """Adds up rules, which are products of a few cuts, and linear terms in the variables.

    The rules are the nodes of a forest of decision trees. A regularised fit gives each term its coefficient, and
    ends where events that it has not used say that overtraining begins. The result can be read term by term, and
    the linear terms cover what trees are poor at.

    For more and finer rules raise nTrees and lower fEventsMin and fEventsMax. If the path ends at GDNSteps while the
    validation risk still falls, raise GDStep or GDNSteps; strongly correlated variables also gain from
    VarTransform=D. RuleFitModule=RFFriedman takes longer, but needs no tuning and is often the better classifier.
    """

    type_name = "RuleFit"
    own_options = RULEFIT_OPTIONS
    smooths_signs = True
    ranks_variables = True
    threaded = True
    plot_families = ("rulevis", "learningcurves")
    ensemble: Ensemble
    path: "Fit"

    def check(self) -> list[str]:
        return check_options(self.options)

    def cost(self, events: int) -> Cost:
        options, variables = self.options, len(self.info.variables)
        leaves = 4 / max(options["fEventsMin"] + options["fEventsMax"], 0.01)
        rules = options["RFNrules"] if is_friedman(options) else min(2 * leaves * options["nTrees"], MAX_RULES)
        terms = variables + (0 if options["Model"] == "ModLinear" else rules)
        seconds = 1e-6 * events * terms * (1 + terms / 2000) + 1e-9 * options["GDNSteps"] * terms * (
            terms + events / 20
        )
        return Cost(10 + seconds, 100 + 1e-6 * (24 * terms**2 + events * (200 + terms + 40 * variables)))

    def fit(self, sample: Sample) -> None:
        from tmvalib.methods.rulefit.training import train_ensemble

        self.ensemble, self.path = train_ensemble(sample, self.info, self.options)
        self._ranges = np.quantile(sample.x, _PLOTTED_QUANTILES, axis=0).T
        history = self.path.history
        log.info(
            "With %s %.3g, the validation risk is least, %.4f, at step %d of %d.",
            "the penalty" if is_friedman(self.options) else "tau",
            self.path.regulator,
            history.least_risk,
            history.best_step,
            history.steps[-1],
        )
        if history.best_step == 0:
            log.warning("RuleFit found nothing that separates the classes, and gives all events the same response.")
        elif history.best_step == self.options["GDNSteps"]:
            log.info("The validation risk was still falling at the last step. Raise GDStep or GDNSteps.")

    def predict(self, events: Events) -> Array:
        return self.ensemble(events.x)

    def write_weights(self) -> Element:
        return write_ensemble(self.ensemble, self.options)

    def read_weights(self, weights: Element) -> None:
        self.ensemble = read_ensemble(weights, len(self.info.variables))

    def cpp(self, code: Code) -> str:
        return self.ensemble.cpp(code)

    def ranking(self) -> Ranking:
        importance = self.ensemble.variable_importance(len(self.info.variables))
        return Ranking("Importance", importance / (importance.max() or 1))

    def _terms(self) -> list[dict[str, Any]]:
        """Most important first. A linear term has a `variable`, and a rule has `cuts`: (variable, low, high)."""
        ensemble, labels = self.ensemble, self.info.labels
        slopes = ensemble.linear_coefficients * ensemble.linear.norm
        terms: list[dict[str, Any]] = [
            {"text": f"{labels[index]} (linear)", "variable": index, "coefficient": slope, "importance": importance}
            for index, (slope, importance) in enumerate(zip(slopes, ensemble.linear_importance, strict=True))
            if slope
        ]
        rules = zip(ensemble.rules.boxes(), ensemble.rule_coefficients, ensemble.rule_importance, strict=True)
        for box, coefficient, importance in rules:
            cuts = [[index, *(bound if np.isfinite(bound) else None for bound in box[index])] for index in box]
            terms.append(
                {"text": as_text(box, labels), "cuts": cuts, "coefficient": coefficient, "importance": importance}
            )
        largest = ensemble.largest_importance
        for term in terms:
            term["importance"] /= largest
        return sorted(terms, key=lambda term: -term["importance"])

    def diagnostics(self) -> dict[str, Any]:
        history = self.path.history
        return {
            "rulevis": {
                "terms": self._terms(),
                "ranges": self._ranges,
                "variable_importance": self.ranking().importance,
                "transformed": self.options["VarTransform"] != "None",
            },
            "learningcurves": {
                "x_label": "Step along the path",
                "y_label": "Risk (squared-error ramp)",
                "x": history.steps,
                "curves": {"training": history.training, "validation": history.validation},
            },
        }

    def describe(self) -> str:
        ensemble = self.ensemble
        counts = (
            f"{len(ensemble.rule_coefficients)} rules, {np.count_nonzero(ensemble.linear_coefficients)} linear terms"
        )
        rows = [
            f"  {term['importance']:10.3f}  {term['coefficient']:+11.4g}  {term['text']}"
            for term in self._terms()[:_TERMS_DESCRIBED]
        ]
        return "\n".join([f"{counts}, offset {ensemble.offset:.4g}", "  Importance  Coefficient  Term", *rows])

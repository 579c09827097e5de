"""RuleFit's <Weights>: a <Rule> with its <Cut>s for each rule, then a <Linear> for each variable or for none."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.rulefit.ensemble import Ensemble, LinearTerms, RuleStatistics
from tmvalib.methods.rulefit.rules import Box, Rules, narrowed
from tmvalib.options import Options

_BOTH, _RULES_ONLY, _LINEAR_ONLY = range(3)  # the values of LearningModel


def _add_rules(weights: Element, ensemble: Ensemble) -> None:
    statistics, importance, reference = ensemble.statistics, ensemble.rule_importance, ensemble.largest_importance
    for index, (box, sigma) in enumerate(zip(ensemble.rules.boxes(), statistics.sigma, strict=True)):
        rule = xml.add(
            weights,
            "Rule",
            Importance=importance[index],
            Ref=reference,
            Coeff=ensemble.rule_coefficients[index],
            Support=statistics.support[index],
            Sigma=sigma,
            Norm=1 / sigma if sigma > 0 else 1.0,
            SSB=statistics.purity[index],
            SSBNeve=statistics.weight[index],
            Nvars=len(box),
        )
        for variable, bounds in box.items():
            low, high = (bound if np.isfinite(bound) else 0.0 for bound in bounds)
            has_low, has_high = ("T" if np.isfinite(bound) else "F" for bound in bounds)
            xml.add(rule, "Cut", Selector=variable, Min=low, Max=high, DoMin=has_low, DoMax=has_high)


def write_ensemble(ensemble: Ensemble, options: Options) -> Element:
    rule_count, linear_count = len(ensemble.rule_coefficients), len(ensemble.linear_coefficients)
    weights = xml.element(
        "Weights",
        NRules=rule_count,
        NLinear=linear_count,
        LearningModel=_RULES_ONLY if not linear_count else _BOTH if rule_count else _LINEAR_ONLY,
        ImportanceCut=options["MinImp"],
        LinQuantile=options["LinQuantile"],
        AverageSupport=ensemble.average_support,
        AverageRuleSigma=ensemble.linear_sigma,
        Offset=ensemble.offset,
    )
    _add_rules(weights, ensemble)
    terms = zip(ensemble.linear_coefficients, *ensemble.linear, ensemble.linear_importance, strict=True)
    for coefficient, low, high, norm, importance in terms:
        xml.add(
            weights, "Linear", OK=coefficient != 0, Coeff=coefficient, Norm=norm, DM=low, DP=high, Importance=importance
        )
    return weights


def _needed(nodes: list[Element], name: str) -> Array:
    return xml.finite(np.array([xml.attribute(node, name, float) for node in nodes]), f"the attribute {name}")


def _descriptive(nodes: list[Element], name: str) -> Array:
    """Numbers that no response depends on, so they may be absent or undefined."""
    return np.array([xml.descriptive(node, name) for node in nodes])


def _bound(cut: Element, name: str, absent: float) -> float:
    flag = xml.attribute(cut, f"Do{name}", str)
    if flag not in ("T", "F"):
        raise WeightFileError(f"Do{name}={quoted(flag)} in <Cut> is neither T nor F.")
    return float(_needed([cut], name)[0]) if flag == "T" else absent


def _read_box(rule: Element, variable_count: int) -> Box:
    box: Box = {}
    for cut in xml.children(rule, "Cut", xml.attribute(rule, "Nvars", int)):
        variable = xml.attribute(cut, "Selector", int)
        if not 0 <= variable < variable_count:
            raise WeightFileError(f"the file is inconsistent: a <Cut> is on variable {variable} of {variable_count}.")
        box = narrowed(box, variable, _bound(cut, "Min", -np.inf), _bound(cut, "Max", np.inf))
    if not box:
        raise WeightFileError("the file is inconsistent: a <Rule> has no <Cut>.")
    return box


def _read_linear(nodes: list[Element]) -> tuple[LinearTerms, Array]:
    # A term that is not OK is not applied, whatever else it says.
    used = np.array([xml.attribute(node, "OK", int) == 1 for node in nodes], bool)
    names = "DM", "DP", "Norm", "Coeff"
    for name in names:
        _needed([node for node, ok in zip(nodes, used, strict=True) if ok], name)
    low, high, norm, coefficients = (_descriptive(nodes, name) for name in names)
    return LinearTerms(low, high, norm), np.where(used, coefficients, 0.0)


def read_ensemble(weights: Element, variable_count: int) -> Ensemble:
    model = xml.attribute(weights, "LearningModel", int)
    if model not in (_BOTH, _RULES_ONLY, _LINEAR_ONLY):
        raise WeightFileError(f"LearningModel={model} in <Weights> is not 0, 1 or 2.")
    rules = xml.children(weights, "Rule", xml.attribute(weights, "NRules", int))
    linear = xml.children(weights, "Linear", xml.attribute(weights, "NLinear", int))
    if linear:
        xml.expect("<Linear>", len(linear), variable_count)
    rules, linear = [] if model == _LINEAR_ONLY else rules, [] if model == _RULES_ONLY else linear
    return Ensemble(
        float(_needed([weights], "Offset")[0]),
        Rules.of([_read_box(rule, variable_count) for rule in rules]),
        _needed(rules, "Coeff"),
        RuleStatistics(*(_descriptive(rules, name) for name in ("Support", "SSB", "SSBNeve"))),
        *_read_linear(linear),
        average_support=float(_descriptive([weights], "AverageSupport")[0]),
        linear_sigma=float(_descriptive([weights], "AverageRuleSigma")[0]),
    )

"""A fitted model: an offset, rules and linear terms."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.base.files.cpp import Code, literal
from tmvalib.methods.rulefit.rules import Rules

_BLOCK = 1 << 13


class LinearTerms(NamedTuple):
    """Term i is norm[i] times variable i, clipped to the range from low[i] to high[i]. There may be no terms."""

    low: Array
    high: Array
    norm: Array

    def values(self, x: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(x[:, : len(self.norm)], self.low), self.high) * self.norm)


class RuleStatistics(NamedTuple):
    """Of the training events that pass each rule."""

    support: Array  # their share of the total weight
    purity: Array
    weight: Array

    @property
    def sigma(self) -> Array:
        share = self.support.clip(0, 1)
        return np.asarray(np.sqrt(share * (1 - share)))


@dataclass(frozen=True, eq=False)
class Ensemble:
    offset: float
    rules: Rules
    rule_coefficients: Array
    statistics: RuleStatistics
    linear: LinearTerms
    linear_coefficients: Array
    average_support: float  # of all generated rules
    linear_sigma: float  # the standard deviation to which each linear term is normalised

    def __call__(self, x: Array) -> Array:
        from tmvalib.methods.rulefit.scoring import as_columns, rule_sums

        def respond(start: int, stop: int) -> Array:
            block = x[start:stop]
            # Unlike BLAS, einsum gives an event the same bits whichever events it is scored with.
            linear = np.einsum("ev,v->e", self.linear.values(block), self.linear_coefficients)
            return np.asarray(self.offset + rule_sums(self.rules, self.rule_coefficients, as_columns(block)) + linear)

        return np.concatenate(map_blocks(respond, len(x), _BLOCK))

    @property
    def rule_importance(self) -> Array:
        return np.asarray(np.abs(self.rule_coefficients) * self.statistics.sigma)

    @property
    def linear_importance(self) -> Array:
        return np.asarray(np.abs(self.linear_coefficients) * self.linear_sigma)

    @property
    def largest_importance(self) -> float:
        """The reference of relative importances; 1 if there is none."""
        return float(np.r_[self.rule_importance, self.linear_importance].max(initial=0)) or 1.0

    def variable_importance(self, variable_count: int) -> Array:
        """A variable's linear term, and its equal share of each rule that cuts on it."""
        sizes = np.diff(self.rules.starts)
        importance = np.zeros(variable_count)
        np.add.at(importance, self.rules.variable, np.repeat(self.rule_importance / sizes, sizes))
        importance[: len(self.linear_coefficients)] += self.linear_importance
        return importance

    def cpp(self, code: Code) -> str:
        starts, variable, low, high = (code.table(name, part) for name, part in self.rules._asdict().items())
        slopes = code.table("slopes", self.linear_coefficients * self.linear.norm)
        floor, ceiling = code.table("clipLow", self.linear.low), code.table("clipHigh", self.linear.high)
        return f"""
            y[0] = {literal(self.offset)};
            for (int rule = 0; rule < {len(self.rule_coefficients)}; ++rule) {{
              bool passes = true;
              for (long long cut = {starts}[rule]; passes && cut < {starts}[rule + 1]; ++cut)
                passes = x[{variable}[cut]] > {low}[cut] && x[{variable}[cut]] < {high}[cut];
              if (passes) y[0] += {code.table("ruleCoefficients", self.rule_coefficients)}[rule];
            }}
            for (int i = 0; i < {len(self.linear_coefficients)}; ++i)
              y[0] += {slopes}[i] * std::min(std::max(x[i], {floor}[i]), {ceiling}[i]);"""

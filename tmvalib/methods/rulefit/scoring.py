"""The compiled loop that applies rules."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.methods.rulefit.rules import Rules

_TILE = 512  # events whose values stay in the fastest cache for all rules


@kernel
def _add_rules(rules: Rules, coefficients: Array, columns: Array, sums: Array) -> None:
    values = np.empty(_TILE)
    for first in range(0, len(sums), _TILE):
        out = sums[first : first + _TILE]
        for rule in range(len(coefficients)):
            coefficient = coefficients[rule]
            for k in range(len(out)):
                values[k] = coefficient
            for cut in range(rules.starts[rule], rules.starts[rule + 1]):
                column, low, high = columns[rules.variable[cut]][first:], rules.low[cut], rules.high[cut]
                for k in range(len(out)):
                    values[k] *= (column[k] > low) & (column[k] < high)
            for k in range(len(out)):
                out[k] += values[k]


def as_columns(x: Array) -> Array:
    return np.array(x.T, np.float32, order="C")


def rule_sums(rules: Rules, coefficients: Array, columns: Array) -> Array:
    """For each event, the sum of the coefficients of the rules that it passes."""
    sums = np.zeros(columns.shape[1])
    _add_rules(rules, coefficients, columns, sums)
    return sums

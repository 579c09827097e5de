"""The values of all terms on the training events, and the risk of a model made of them.

A rule takes one bit per event. A byte of eight rules is then dealt with by one look-up in a table of 256 sums.
"""

from dataclasses import dataclass, replace

import numpy as np

from tmvalib.arrays import Array
from tmvalib.errors import DataError
from tmvalib.kernels import REORDER_SUMS, kernel
from tmvalib.methods.rulefit.rules import Rules
from tmvalib.methods.rulefit.scoring import as_columns, rule_sums
from tmvalib.threads import map_blocks

_BITS = ((np.arange(256) >> np.arange(8)[:, np.newaxis]) & 1).astype(np.float64)  # (bit, byte)
_BLOCK = 1 << 16
_VALUES_UNPACKED = 1 << 22


@kernel(fastmath=REORDER_SUMS)
def _combine(bits: Array, linear: Array, tables: Array, slopes: Array, sums: Array) -> None:
    for event in range(len(sums)):
        total = 0.0
        for group in range(len(tables)):
            total += tables[group, bits[event, group]]
        for term in range(len(slopes)):
            total += slopes[term] * linear[event, term]
        sums[event] = total


@kernel(fastmath=REORDER_SUMS)
def _project(bits: Array, linear: Array, values: Array, tables: Array, sums: Array) -> None:
    for event in range(len(values)):
        value = values[event]
        for group in range(len(tables)):
            tables[group, bits[event, group]] += value
        for term in range(len(sums)):
            sums[term] += value * linear[event, term]


def passed_rules(rules: Rules, x: Array) -> Array:
    """(events, groups) bytes: bit b of group g says whether the event passes rule 8 g + b."""
    count = len(rules.starts) - 1
    bits = np.empty((len(x), -(-count // 8)), np.uint8)

    def fill(start: int, stop: int) -> None:
        columns = as_columns(x[start:stop])
        for first in range(0, count, 8):
            group = rules._replace(starts=rules.starts[first : first + 9])
            bits[start:stop, first // 8] = rule_sums(group, 2.0 ** np.arange(len(group.starts) - 1), columns)

    map_blocks(fill, len(x), _BLOCK // 8)
    return bits


@dataclass(frozen=True)
class Design:
    """Some events. The terms are the rules, then the linear terms."""

    rule_count: int
    bits: Array  # see `passed_rules`
    linear: Array  # (events, linear terms), float32
    truth: Array  # 1 for signal, -1 for background
    weight: Array  # sums to 1

    def part(self, events: Array, purpose: str) -> "Design":
        weight = self.weight[events]
        if not weight.sum() > 0:
            raise DataError(
                f"the {len(weight)} training events for {purpose} have no positive sum of weights. "
                "Add events, or set IgnoreNegWeightsInTraining if negative weights are the cause."
            )
        columns = {name: getattr(self, name)[events] for name in ("bits", "linear", "truth")}
        return replace(self, weight=weight / weight.sum(), **columns)

    def combine(self, coefficients: Array) -> Array:
        """For each event, the sum of its terms times their coefficients."""
        grouped = np.zeros((self.bits.shape[1], 8))
        grouped.ravel()[: self.rule_count] = coefficients[: self.rule_count]
        tables, slopes, sums = grouped @ _BITS, coefficients[self.rule_count :], np.empty(len(self.truth))

        def fill(start: int, stop: int) -> None:
            _combine(self.bits[start:stop], self.linear[start:stop], tables, slopes, sums[start:stop])

        map_blocks(fill, len(sums), _BLOCK)
        return sums

    def project(self, values: Array) -> Array:
        """For each term, the sum over the events of the term times the event's value."""

        def block_sums(start: int, stop: int) -> Array:
            tables, sums = np.zeros((self.bits.shape[1], 256)), np.zeros(self.linear.shape[1])
            _project(self.bits[start:stop], self.linear[start:stop], values[start:stop], tables, sums)
            return np.concatenate([(tables @ _BITS.T).ravel()[: self.rule_count], sums])

        return np.asarray(sum(map_blocks(block_sums, len(values), _BLOCK)))

    def scatter(self, weight: Array, mean: Array) -> Array:
        """The weighted sums of products of the terms' deviations from `mean`, as float32."""
        sums = np.zeros((len(mean), len(mean)), np.float32)
        block = max(_VALUES_UNPACKED // max(len(mean), 1), 1024)
        for start in range(0, len(weight), block):
            events = slice(start, start + block)
            rules = np.unpackbits(self.bits[events], axis=1, count=self.rule_count, bitorder="little")
            terms = np.concatenate([rules, self.linear[events]], axis=1)
            terms -= mean.astype(np.float32)
            terms *= np.sqrt(weight[events, np.newaxis]).astype(np.float32)
            sums += terms.T @ terms
        return sums

    def risk(self, response: Array) -> float:
        """The mean of the squared-error ramp loss."""
        miss = self.truth - response.clip(-1, 1)
        return float(self.weight @ (miss * miss))

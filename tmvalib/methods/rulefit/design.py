"""The values of all terms on the training events, and the risk of a model made of them.

A rule takes one bit per event. A byte of eight rules is then dealt with by one look-up in a table of 256 sums.
"""

from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.errors import DataError
from tmvalib.methods.rulefit.rules import Rules
from tmvalib.methods.rulefit.scoring import as_columns, rule_sums

_WORD = 32  # rules whose four tables stay in the fastest cache during a pass over the events
_BITS = ((np.arange(256) >> np.arange(8)[:, np.newaxis]) & 1).astype(np.float64)  # (bit, byte)
_BLOCK = 1 << 15
_VALUES_UNPACKED = 1 << 22


@kernel(_nrt=False)
def _combine(words: Array, linear: Array, tables: Array, slopes: Array, start: int, sums: Array) -> None:
    for index in range(len(words)):
        column, table = words[index][start:], tables[index]
        for k in range(len(sums)):
            word = column[k]
            low = table[0, np.uint8(word)] + table[1, np.uint8(word >> 8)]
            sums[k] += low + (table[2, np.uint8(word >> 16)] + table[3, np.uint8(word >> 24)])
    for term in range(len(linear)):
        values, slope = linear[term][start:], slopes[term]
        for k in range(len(sums)):
            sums[k] += slope * values[k]


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def _project(words: Array, linear: Array, factors: Array, start: int, tables: Array, sums: Array) -> None:
    for index in range(len(words)):
        column, table = words[index][start:], tables[index]
        for k in range(len(factors)):
            word, factor = column[k], factors[k]
            for byte in range(4):
                table[byte, np.uint8(word >> 8 * byte)] += factor
    for term in range(len(linear)):
        values, total = linear[term][start:], 0.0
        for k in range(len(factors)):
            total += factors[k] * values[k]
        sums[term] = total


def passed_rules(rules: Rules, x: Array) -> Array:
    """(words, events) uint32: bit b of word w says whether the event passes rule 32 w + b."""
    count = len(rules.starts) - 1
    words = np.empty((-(-count // _WORD), len(x)), np.uint32)

    def fill(start: int, stop: int) -> None:
        columns = as_columns(x[start:stop])
        for first in range(0, count, _WORD):
            some = rules._replace(starts=rules.starts[first : first + _WORD + 1])
            words[first // _WORD, start:stop] = rule_sums(some, 2.0 ** np.arange(len(some.starts) - 1), columns)

    map_blocks(fill, len(x), _BLOCK)
    return words


def require_weight(weight: Array, purpose: str) -> None:
    if not weight.sum() > 0:
        raise DataError(f"the {len(weight)} training events for {purpose} have no positive sum of weights. Add events.")


@dataclass(frozen=True)
class Design:
    """Some events. The terms are the rules, then the linear terms."""

    rule_count: int
    words: Array  # see `passed_rules`
    linear: Array  # (linear terms, events), float32
    truth: Array  # 1 for signal, -1 for background
    weight: Array  # sums to 1

    def part(self, mask: Array, purpose: str) -> "Design":
        weight = self.weight[mask]
        require_weight(weight, purpose)
        words, linear = self.words.compress(mask, axis=1), self.linear.compress(mask, axis=1)
        return Design(self.rule_count, words, linear, self.truth[mask], weight / weight.sum())

    def combine(self, coefficients: Array, offset: float = 0.0) -> Array:
        """For each event, the offset plus its terms times their coefficients."""
        by_byte = np.zeros((4 * len(self.words), 8))
        by_byte.ravel()[: self.rule_count] = coefficients[: self.rule_count]
        tables, slopes = (by_byte @ _BITS).reshape(-1, 4, 256), coefficients[self.rule_count :]
        sums = np.full(len(self.truth), offset)
        map_blocks(
            lambda start, stop: _combine(self.words, self.linear, tables, slopes, start, sums[start:stop]),
            len(sums),
            _BLOCK,
        )
        return sums

    def project(self, factors: Array) -> Array:
        """For each term, the sum over the events of the term times the event's factor."""

        def block_sums(start: int, stop: int) -> Array:
            tables, sums = np.zeros((len(self.words), 4, 256)), np.zeros(len(self.linear))
            _project(self.words, self.linear, factors[start:stop], start, tables, sums)
            return np.concatenate([(tables.reshape(-1, 256) @ _BITS.T).ravel()[: self.rule_count], sums])

        return np.asarray(sum(map_blocks(block_sums, len(factors), _BLOCK)))

    def add_scatter(self, weight: Array, mean: Array, sums: Array) -> None:
        """Add to the matrix `sums` the weighted products of the terms' deviations from `mean`."""
        block = max(_VALUES_UNPACKED // max(len(mean), 1), 1024)
        for start in range(0, len(weight), block):
            events = slice(start, start + block)
            packed = np.array(self.words[:, events].T, "<u4", order="C").view(np.uint8)
            rules = np.unpackbits(packed, axis=1, bitorder="little")[:, : self.rule_count]
            terms = np.concatenate([rules, self.linear[:, events].T], axis=1)
            terms -= mean.astype(np.float32)
            terms *= np.sqrt(weight[events, np.newaxis]).astype(np.float32)
            sums += terms.T @ terms

    def risk(self, response: Array) -> float:
        """The mean of the squared-error ramp loss."""
        miss = self.truth - response.clip(-1, 1)
        return float(self.weight @ (miss * miss))

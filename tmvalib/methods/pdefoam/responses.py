"""From the foams to a response: ours, and that of TMVA's Reader for the foams that TMVA grew."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.foam import as_tmva
from tmvalib.blocks.foam.cells import BaseCell, Foam
from tmvalib.blocks.foam.cpp import lookup_statement, unit_statements
from tmvalib.blocks.foam.lookup import Lookup
from tmvalib.blocks.neighbours.shares import shares
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, DataInfo
from tmvalib.methods.pdefoam.options import Mode, foam_mode, kernel_width
from tmvalib.options import Options


@dataclass(frozen=True)
class Response:
    base: BaseCell
    foams: list[Foam]
    options: Options
    info: DataInfo

    @property
    def _targets(self) -> int:
        """Those that are dimensions of the foam."""
        return len(self.base.low) - len(self.info.variables)

    @property
    def _yes_or_no(self) -> bool:
        return self.info.analysis == CLASSIFICATION and self.options["UseYesNoCell"]

    @cached_property
    def lookups(self) -> list[Lookup]:
        return [self._lookup(foam) for foam in self.foams]

    def _lookup(self, foam: Foam) -> Lookup:
        most_probable = self._targets > 0 and self.options["TargetSelection"] == "Mpv"
        return Lookup(foam, self.options["Kernel"], kernel_width(self.options), self._targets, most_probable)

    def points(self, x: Array) -> Array:
        return self.base.to_unit(x)

    def _combined(self, values: Array) -> Array:
        """The outputs of a classifier from a column per foam."""
        return np.clip(shares(values) if len(self.foams) > 1 else values, 0, 1)

    def __call__(self, x: Array) -> Array:
        points = self.points(x)
        values = np.hstack([lookup(points) for lookup in self.lookups])
        if targets := self._targets:
            return self.base.low[-targets:] + values * (self.base.high - self.base.low)[-targets:]
        if self.info.targets:
            return values
        values = self._combined(values)[:, : self.info.output_count]
        return np.where(values < 0.5, -1.0, 1.0) if self._yes_or_no else values

    def _cpp_points(self, code: Code) -> str:
        return unit_statements(code, self.base, len(self.info.variables))

    def _cpp_combined(self) -> str:
        """Fills `y[]` from `values[]`, which has several entries."""
        return f"""
        double total = 0;
        for (double value : values) total += value;
        for (int k = 0; k < {self.info.output_count}; ++k)
          y[k] = total > 0 ? values[k] / total : 1.0 / {len(self.foams)};"""

    def cpp(self, code: Code) -> str:
        def statement(lookup: Lookup, result: str) -> str:
            if isinstance(lookup, as_tmva.ValueLookup):
                return lookup.statement(code, result)
            return lookup_statement(code, lookup, result)

        variables, body = len(self.info.variables), self._cpp_points(code)
        if len(self.foams) == 1:
            body += statement(self.lookups[0], "y")
        else:
            body += f"\n        double values[{len(self.foams)}];"
            body += "".join(statement(lookup, f"values + {k}") for k, lookup in enumerate(self.lookups))
            body += self._cpp_combined()
        if self._targets:
            body += f"""
        for (int i = {variables}; i < {variables + self._targets}; ++i)
          y[i - {variables}] = low[i] + y[i - {variables}] * (high[i] - low[i]);"""
        return body + ("\n        y[0] = y[0] < 0.5 ? -1 : 1;" if self._yes_or_no else "")


class TmvaResponse(Response):
    """Negative densities count, and a multiclass response is the softmax of the discriminants."""

    def _lookup(self, foam: Foam) -> Lookup:
        ours = super()._lookup(foam)
        if self._targets:
            return as_tmva.TargetLookup.of(ours, self.base)
        of_target = foam_mode(self.options, self.info) == Mode.MONO_TARGET
        return as_tmva.ValueLookup(foam, ours.kernel, ours.sigma, has_empty_cells=of_target)

    def points(self, x: Array) -> Array:
        return as_tmva.coordinates(self.base, x)

    def _combined(self, values: Array) -> Array:
        if self.info.analysis == MULTICLASS:
            return shares(np.exp(values - values.max(axis=1, keepdims=True)))
        if len(self.foams) == 1:
            return values
        total = values.sum(axis=1, keepdims=True)
        result: Array = np.divide(values, total, out=np.full(values.shape, 0.5), where=total > 0)
        return result

    def _cpp_points(self, code: Code) -> str:
        return as_tmva.coordinate_statements(code, self.base, len(self.info.variables))

    def _cpp_combined(self) -> str:
        softmax = f"""
        const double largest = *std::max_element(values, values + {len(self.foams)});
        for (double& value : values) value = std::exp(value - largest);"""
        return softmax * (self.info.analysis == MULTICLASS) + super()._cpp_combined()

"""Read a foam of TMVA's as its Reader does, in Python and in C++.

There a cell holds its upper faces, coordinates have single precision and may lie outside the unit cube, and a foam
of a target has empty cells, for which their neighbours answer.
"""

from dataclasses import dataclass, replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.foam.cells import BELOW_ONE, BaseCell
from tmvalib.blocks.foam.cpp import foam_expression
from tmvalib.blocks.foam.lookup import Lookup

_STEP = float(np.float32(1e-6))  # over a face, to the neighbour
_EMPTY = -1  # as a cell's error

_CPP = f"""
    inline double AsStored(double place) {{ return std::nextafter(double(float(place)), -HUGE_VAL); }}
    struct TmvaFoam {{
      Foam foam;
      const int* empty;
      int Locate(const double* point, int moved = -1, double place = 0) const {{
        int cell = 0;
        while (foam.axis[cell] >= 0) {{
          const int i = foam.axis[cell];
          cell = foam.daughter[cell] + ((i == moved ? place : point[i]) >= foam.edge[cell]);
        }}
        return foam.rank[cell];
      }}
      int Neighbour(const double* point, int own, int i, bool above) const {{
        return Locate(point, i, AsStored(above ? foam.High(own, i) + {_STEP!r} : foam.Low(own, i) - {_STEP!r}));
      }}
      double Around(const double* point, int own) const {{
        double sum = 0, count = 0;
        for (int face = 0; face < 2 * foam.variables; ++face) {{
          const int cell = Neighbour(point, own, face / 2, face % 2);
          if (!empty[cell]) sum += foam.value[cell], count += 1;
        }}
        return count ? sum / count : 0;
      }}
      double Plain(const double* point) const {{
        const int own = Locate(point);
        return empty[own] ? Around(point, own) : foam.value[own];
      }}
      double Gauss(const double* point, double sigma) const {{
        const int own = Locate(point);
        const double around = Around(point, own);
        if (empty[own]) return around;
        double sum = 0, total = 0;
        for (int cell = 0; cell < foam.cells; ++cell) {{
          double square = 0;
          for (int i = 0; i < foam.variables; ++i) {{
            const double place = std::min(std::max(point[i], 0.0), 1.0);
            square += std::pow(std::min(std::max(place, foam.Low(cell, i)), foam.High(cell, i)) - place, 2);
          }}
          const double weight = std::exp(square * (-0.5 / (sigma * sigma)));
          sum += weight * (empty[cell] ? around : foam.value[cell]), total += weight;
        }}
        return sum / total;
      }}
      double Linear(const double* point) const {{
        const int own = Locate(point);
        if (empty[own]) return Around(point, own);
        double change = 0, count = 0;
        for (int i = 0; i < foam.variables; ++i) {{
          const double place = (point[i] - foam.Low(own, i)) / std::max(foam.High(own, i) - foam.Low(own, i), 1e-100);
          const int cell = Neighbour(point, own, i, place >= 0.5);
          if (!empty[cell]) change += std::abs(place - 0.5) * (foam.value[cell] - foam.value[own]), count += 1;
        }}
        return foam.value[own] + (count ? change / count : 0);
      }}
    }};"""


def _as_stored(places: Array) -> Array:
    """Rounded to single precision, and then just lowered, so that a point on a face is in the cell below."""
    return np.nextafter(np.clip(places, -1e30, 1e30).astype(np.float32).astype(np.float64), -np.inf)


def coordinates(base: BaseCell, x: Array) -> Array:
    """Foam coordinates. Only with targets as further dimensions does a point outside move to the nearest face."""
    low, high = base.low[: x.shape[1]], base.high[: x.shape[1]]
    points = _as_stored((x - low) / (high - low))
    return np.clip(points, 0, BELOW_ONE) if x.shape[1] < len(base.low) else points


def coordinate_statements(code: Code, base: BaseCell, variables: int) -> str:
    """As `cpp.unit_statements`."""
    place = "double(float(std::min(std::max((x[i] - low[i]) / (high[i] - low[i]), -1e30), 1e30)))"
    place = f"std::nextafter({place}, -HUGE_VAL)"
    if variables < len(base.low):
        place = f"std::min(std::max({place}, 0.0), {BELOW_ONE!r})"
    return f"""
        const double *const low = {code.table("low", base.low)}, *const high = {code.table("high", base.high)};
        double point[{variables}];
        for (int i = 0; i < {variables}; ++i) point[i] = {place};"""


@dataclass(frozen=True)
class ValueLookup(Lookup):
    """For a foam without targets as dimensions."""

    has_empty_cells: bool = False

    @property
    def empty(self) -> Array:
        return (self.foam.error == _EMPTY) & self.has_empty_cells

    def _neighbours(self, points: Array, own: Array, axis: int, above: Array | bool) -> Array:
        low, high = self.foam.cells.bounds
        beyond = points.copy()
        beyond[:, axis] = _as_stored(np.where(above, high[own, axis] + _STEP, low[own, axis] - _STEP))
        return self.foam.cells.locate(beyond)

    def _around(self, points: Array, own: Array) -> Array:
        """The mean of the filled cells behind the faces of each point's own."""
        faces = [(axis, above) for axis in range(points.shape[1]) for above in (False, True)]
        cells = np.column_stack([self._neighbours(points, own, *face) for face in faces])
        filled = ~self.empty[cells]
        mean: Array = (self.foam.value[cells] * filled).sum(axis=1) / np.maximum(filled.sum(axis=1), 1)
        return mean

    def _unless_empty(self, points: Array, own: Array, values: Array) -> Array:
        rows = self.empty[own]
        values[rows] = self._around(points[rows], own[rows])
        return values[:, np.newaxis]

    def _plain(self, points: Array) -> tuple[Array, Array]:
        own = self.foam.cells.locate(points)
        return self._unless_empty(points, own, self.foam.value[own]), own

    def _gauss(self, points: Array) -> Array:
        own, weight, empty = self.foam.cells.locate(points), self._closeness(np.clip(points, 0, 1)), self.empty
        sums = np.einsum("pc,c->p", weight, self.foam.value * ~empty)
        if empty.any():
            sums += weight[:, empty].sum(axis=1) * self._around(points, own)
        return self._unless_empty(points, own, sums / weight.sum(axis=1))

    def _linear(self, points: Array) -> Array:
        own, value = self.foam.cells.locate(points), self.foam.value
        low, high = (corner[own] for corner in self.foam.cells.bounds)
        places = (points - low) / np.maximum(high - low, 1e-100)
        cells = np.column_stack([self._neighbours(points, own, i, place >= 0.5) for i, place in enumerate(places.T)])
        filled = ~self.empty[cells]
        change = (np.abs(places - 0.5) * (value[cells] - value[own, np.newaxis]) * filled).sum(axis=1)
        return self._unless_empty(points, own, value[own] + change / np.maximum(filled.sum(axis=1), 1))

    def statement(self, code: Code, result: str) -> str:
        """As `cpp.lookup_statement`."""
        foam = foam_expression(code, self)
        code.shared(_CPP)
        calls = {
            "None": "Plain(point)",
            "Gauss": f"Gauss(point, {literal(self.sigma)})",
            "LinNeighbors": "Linear(point)",
        }
        return f"\n        *({result}) = TmvaFoam{{{foam}, {code.table('empty', self.empty)}}}.{calls[self.kernel]};"


@dataclass(frozen=True)
class TargetLookup(Lookup):
    """For a foam with targets as dimensions, to which TMVA applies no kernel."""

    unknown: Array | None = None  # the targets' coordinates where all cells above a point are empty

    @classmethod
    def of(cls, lookup: Lookup, base: BaseCell) -> "TargetLookup":
        foam, low, length = lookup.foam, base.low[-lookup.targets :], (base.high - base.low)[-lookup.targets :]
        if lookup.most_probable:  # of equally dense cells the first counts, from low to high
            density = np.maximum(foam.value, 0).astype(np.float32)
            foam = replace(foam, value=density * (1 - 1e-14 * foam.cells.depth_first_rank))
        unknown = ((0 if lookup.most_probable else length / 2) - low) / length
        return cls(foam, targets=lookup.targets, most_probable=lookup.most_probable, unknown=unknown)

    @property
    def fallback(self) -> Array:
        return np.asarray(self.unknown)

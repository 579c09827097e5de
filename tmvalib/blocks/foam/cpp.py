"""Foam lookups in C++."""

from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.foam.cells import BELOW_ONE, BaseCell
from tmvalib.blocks.foam.lookup import Lookup

_FOAM = f"""
    // The unit cube divided into cells. `low`, `high`, `value` and `outputs` list the active ones.
    struct Foam {{
      int variables, targets, cells;
      bool mostProbable;
      const int *axis, *daughter, *rank;
      const double *edge, *low, *high, *value, *outputs, *fallback;
      int Width() const {{ return std::max(targets, 1); }}
      double Low(int cell, int i) const {{ return low[cell * (variables + targets) + i]; }}
      double High(int cell, int i) const {{ return high[cell * (variables + targets) + i]; }}

      // The cells that hold a point: one, or several if the foam extends along targets.
      void Find(const double* point, int cell, Scratch<int>& found) const {{
        if (axis[cell] < 0) return found.push_back(rank[cell]);
        const bool both = axis[cell] >= variables;
        if (both || point[axis[cell]] < edge[cell]) Find(point, daughter[cell], found);
        if (both || point[axis[cell]] >= edge[cell]) Find(point, daughter[cell] + 1, found);
      }}
      void Combine(const Scratch<int>& found, const Scratch<double>& weight, double* y) const {{
        double total = 0;
        for (double part : weight) total += part;
        const int best = found[std::max_element(weight.begin(), weight.end()) - weight.begin()];
        for (int k = 0; k < Width(); ++k) {{
          double sum = 0;
          for (std::size_t i = 0; i < found.size(); ++i) sum += weight[i] * outputs[found[i] * Width() + k];
          y[k] = !(total > 0) ? fallback[k] : mostProbable ? outputs[best * Width() + k] : sum / total;
        }}
      }}
      Scratch<int> Plain(const double* point, double* y) const {{
        Scratch<int> found;
        Find(point, 0, found);
        std::sort(found.begin(), found.end());
        Scratch<double> weight;
        for (int cell : found) weight.push_back(targets ? value[cell] : 1);
        Combine(found, weight, y);
        return found;
      }}
      void Gauss(const double* point, double* y, double sigma) const {{
        Scratch<int> all(cells);
        Scratch<double> weight(cells);
        for (int cell = 0; cell < cells; ++cell) {{
          double square = 0;
          for (int i = 0; i < variables; ++i)
            square += std::pow(std::min(std::max(point[i], Low(cell, i)), High(cell, i)) - point[i], 2);
          all[cell] = cell;
          weight[cell] = std::exp(std::max(square * (-0.5 / (sigma * sigma)), -400.0)) * (targets ? value[cell] : 1);
        }}
        Combine(all, weight, y);
      }}
      void Linear(const double* point, double* y) const {{
        Scratch<double> own(Width()), other(Width());
        const Scratch<int> found = Plain(point, own.data());
        std::copy(own.begin(), own.end(), y);
        for (int i = 0; i < variables; ++i) {{
          double from = 0, to = 1;
          for (int cell : found) from = std::max(from, Low(cell, i)), to = std::min(to, High(cell, i));
          const double place = (point[i] - from) / (to - from);
          Scratch<double> beyond(point, point + variables);
          beyond[i] = place < 0.5 ? std::max(std::nextafter(from, -1.0), 0.0) : std::min(to, {BELOW_ONE!r});
          Plain(beyond.data(), other.data());
          for (int k = 0; k < Width(); ++k) y[k] += std::abs(place - 0.5) * (other[k] - own[k]) / variables;
        }}
      }}
    }};"""


def unit_statements(code: Code, base: BaseCell, variables: int) -> str:
    """Statements that define `point[]`, the foam coordinates of `x[]`, and the base cell's `low[]` and `high[]`."""
    return f"""
        const double *const low = {code.table("low", base.low)}, *const high = {code.table("high", base.high)};
        double point[{variables}];
        for (int i = 0; i < {variables}; ++i)
          point[i] = std::min(std::max((x[i] - low[i]) / (high[i] - low[i]), 0.0), {BELOW_ONE!r});"""


def foam_expression(code: Code, lookup: Lookup) -> str:
    code.shared(_FOAM)
    cells, (low, high) = lookup.foam.cells, lookup.foam.cells.bounds
    arrays = {"axis": cells.axis, "daughter": cells.daughter, "rank": cells.rank, "edge": cells.edge}
    arrays |= {"low": low, "high": high, "value": lookup.foam.value}
    arrays |= {"outputs": lookup.outputs, "fallback": lookup.fallback}
    tables = ", ".join(code.table(name, values) for name, values in arrays.items())
    sizes = f"{cells.dimensions - lookup.targets}, {lookup.targets}, {len(cells.active)}"
    return f"Foam{{{sizes}, {str(lookup.most_probable).lower()}, {tables}}}"


def lookup_statement(code: Code, lookup: Lookup, result: str) -> str:
    """A statement that writes what `lookup` gives for `point[]` to the address `result`."""
    call = {
        "None": f"Plain(point, {result})",
        "Gauss": f"Gauss(point, {result}, {literal(lookup.sigma)})",
        "LinNeighbors": f"Linear(point, {result})",
    }[lookup.kernel]
    return f"\n        {foam_expression(code, lookup)}.{call};"

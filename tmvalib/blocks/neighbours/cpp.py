"""The searches in C++. They round as the kernels do, so that both find the same events."""

from typing import TYPE_CHECKING

from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.neighbours import volume_rule as rules

if TYPE_CHECKING:
    from tmvalib.blocks.neighbours.tree import SearchTree
    from tmvalib.blocks.neighbours.volumes import VolumeSearch

_TREE = """
    // A kd-tree in depth-first order. A leaf holds its events variable by variable.
    struct SearchTree {
      int events, variables, leafSize;
      const float *blocks, *low, *high;
      const int *firstLeaf, *after;
      bool IsLeaf(int node) const { return after[node] == node + 1; }
      int Begin(int node) const { return firstLeaf[node] * leafSize; }
      int End(int node) const { return std::min(Begin(node) + leafSize, events); }
      float At(int place, int axis) const {
        return blocks[(std::size_t(place / leafSize) * variables + axis) * leafSize + place % leafSize];
      }
      // The step from a point to a node's bounding box along one axis.
      float Gap(int node, int axis, float value) const {
        const int at = node * variables + axis;
        return std::min(std::max(value, low[at]), high[at]) - value;
      }
    };"""

_NEAREST = """
    struct Neighbour {
      float square;
      int event, place;
      bool operator<(const Neighbour& other) const {
        return square < other.square || (square == other.square && event < other.event);
      }
    };

    inline float SquaredGap(const SearchTree& tree, int node, const float* point) {
      float square = 0;
      for (int axis = 0; axis < tree.variables; ++axis) {
        const float step = tree.Gap(node, axis, point[axis]);
        square += step * step;
      }
      return square;
    }

    // Sorts the events below a node into `found`, which keeps the nearest `count`.
    inline void FindNearest(const SearchTree& tree, const int* order, const float* point, std::size_t count,
                            int node, Scratch<Neighbour>& found) {
      if (found.size() == count && SquaredGap(tree, node, point) > found.back().square) return;
      if (!tree.IsLeaf(node)) {
        int first = node + 1, second = tree.after[node + 1];
        if (SquaredGap(tree, second, point) < SquaredGap(tree, first, point)) std::swap(first, second);
        FindNearest(tree, order, point, count, first, found);
        FindNearest(tree, order, point, count, second, found);
        return;
      }
      for (int place = tree.Begin(node); place < tree.End(node); ++place) {
        Neighbour next = {0, order[place], place};
        for (int axis = 0; axis < tree.variables; ++axis) {
          const float step = tree.At(place, axis) - point[axis];
          next.square += step * step;
        }
        if (found.size() == count && found.back() < next) continue;
        found.insert(std::upper_bound(found.begin(), found.end(), next), next);
        if (found.size() > count) found.pop_back();
      }
    }"""

_VOLUME = """
    // The events around a point. An event's reach is the scale of the smallest volume that holds it.
    struct Volume {
      struct Entry { int place; float reach, square; };
      SearchTree tree;
      const float *factors, *counted;
      bool ellipsoid;
      const double* point;
      double covered;
      Scratch<Entry> entries;

      float Scaled(int axis, float step) const {
        return step > 0 ? step * factors[axis] : -step * factors[tree.variables + axis];
      }
      void List(double scale) {
        entries.clear();
        covered = scale;
        for (int node = 0; node < tree.after[0];) {
          float gap = 0;
          for (int axis = 0; axis < tree.variables; ++axis)
            gap = std::max(gap, Scaled(axis, tree.Gap(node, axis, float(point[axis]))));
          if (gap > float(scale)) { node = tree.after[node]; continue; }
          for (int place = tree.Begin(node); tree.IsLeaf(node) && place < tree.End(node); ++place) {
            Entry entry = {place, 0, 0};
            for (int axis = 0; axis < tree.variables; ++axis) {
              const float step = Scaled(axis, tree.At(place, axis) - float(point[axis]));
              entry.reach = std::max(entry.reach, step);
              entry.square += step * step;
            }
            if (ellipsoid) entry.reach = std::max(entry.reach, std::sqrt(entry.square));
            if (entry.reach <= float(scale)) entries.push_back(entry);
          }
          ++node;
        }
      }
      double Content(double scale) {
        if (scale > covered) List(1.2 * scale);
        double total = 0;
        for (const Entry& entry : entries) if (entry.reach <= float(scale)) total += counted[entry.place];
        return float(total);
      }
    };"""

_SIZINGS = {
    rules.FIXED: "",
    rules.ADAPTIVE: """
        double baseContent = volume.Content(scale);
        while (baseContent < {least} && scale < {largest}) baseContent = volume.Content(scale *= {growth});
        const double goal = ({least} + {most}) / 2;
        double content = baseContent, best = content, trial = {first_trial}, chosen = trial;
        for (long long step = 1; step < {iterations} && (content < {least} || content > {most}); ++step) {{
          content = volume.Content(scale * trial);
          double change = 0.5;
          if (content > 1 && content != baseContent)
            change = trial != 1 ? float(trial - 1) / float(content - baseContent) * float(goal - content) : -0.01;
          trial = float(trial + change);
          if (std::abs(content - goal) < std::abs(best - goal) && (content >= {least} || content > best)) {{
            best = content, chosen = trial;
          }}
        }}
        const bool settled = volume.Content(scale * chosen) > 0 || {may_end_empty};
        if (settled) scale *= chosen;
        double small = 0;
        for (int step = 0; !settled && step < {bisections}; ++step) {{
          const double middle = (small + scale) / 2;
          content = volume.Content(middle);
          (content < {least} ? small : scale) = middle;
          if (content >= {least} && content <= {most}) break;
        }}""",
    rules.NEAREST: """
        for (long long step = 0;; ++step) {{
          const double content = volume.Content(scale);
          if (content < {least} && scale < {largest}) scale *= {nearest_growth};
          else if (content > {most} && step < {iterations}) scale *= {nearest_shrinkage};
          else break;
        }}
        Scratch<float> squares;
        for (const Volume::Entry& entry : volume.entries)
          if (entry.reach <= float(scale)) squares.push_back(entry.square);
        std::sort(squares.begin(), squares.end());
        if (!squares.empty()) farthest = squares[std::min(squares.size(), std::size_t({least})) - 1];""",
}

_SINC = "(angle < 1e-9 ? 1 : std::sin({parameter} * angle) / ({parameter} * angle){window})"
_WAVE = "const double angle = 3.141592653589793 * distance, wave = " + _SINC + ";\n"
_WAVE += "return std::copysign(std::pow(std::abs(wave), {variables}), wave);"
_SHAPES = {
    rules.FLAT: "(void)distance;\nreturn 1;",
    rules.TEEPEE: "return 1 - distance;",
    rules.GAUSS: "return std::exp(-0.5 * std::pow(distance / {parameter}, 2));",
    rules.SINC: _WAVE,
    rules.LANCZOS: _WAVE,
    rules.TRICUBE: "return std::pow(1 - std::pow(distance, 3), 3);",
}


def _tree(code: Code, tree: "SearchTree") -> str:
    """An expression for the tree."""
    code.shared(_TREE)
    variables = tree.low.shape[1]
    tables = ", ".join(
        code.table(name, getattr(tree, name)) for name in ("blocks", "low", "high", "first_leaf", "after")
    )
    return f"SearchTree{{{len(tree.order)}, {variables}, {tree.blocks.shape[2]}, {tables}}}"


def nearest_statements(code: Code, tree: "SearchTree", count: int) -> str:
    """Statements that define `tree`, and `found`: the `count` Neighbours of the floats `point[]`, nearest first."""
    expression = _tree(code, tree)
    code.shared(_NEAREST)
    return f"""
        const SearchTree tree = {expression};
        Scratch<Neighbour> found;
        FindNearest(tree, {code.table("order", tree.order)}, point, {count}, 0, found);"""


def volume_statements(code: Code, search: "VolumeSearch") -> str:
    """Statements that define `sums[]`, as `VolumeSearch.sums` gives them for `x[]`."""
    tree, rule, variables = _tree(code, search.tree), search.rule, search.tree.low.shape[1]
    code.shared(_VOLUME)
    numbers = {name: literal(value) for name, value in rule._asdict().items()} | {
        "largest": literal(rules.LARGEST_SCALE),
        "growth": literal(rules.GROWTH),
        "nearest_growth": literal(rules.NEAREST_GROWTH),
        "nearest_shrinkage": literal(rules.NEAREST_SHRINKAGE),
        "bisections": str(min(rule.iterations - 1, rules.BISECTIONS)),
        "may_end_empty": str(rule.may_end_empty).lower(),
        "variables": str(variables),
        "window": " * std::sin(angle) / angle" if rule.shape == rules.LANCZOS else "",
    }
    kernel = code.function("kernel", "double distance", _SHAPES[rule.shape].format(**numbers), "double")
    corner = (
        "farthest" if (rule.sizing, rule.shape) == (rules.NEAREST, rules.TRICUBE) else f"scale * scale * {variables}"
    )
    columns, events = len(search.values), search.counted.size
    return f"""
        Volume volume = {{{tree}, {code.table("factors", search.factors)},
                         {code.table("counted", search.counted)}, {str(rule.ellipsoid).lower()}, x, 0, {{}}}};
        double scale = 1, farthest = std::numeric_limits<double>::infinity(), sums[{columns}] = {{}};
        volume.List(scale);{_SIZINGS[rule.sizing].format(**numbers)}
        for (const Volume::Entry& entry : volume.entries) {{
          if (entry.reach > float(scale) || entry.square > farthest) continue;
          const double weight = {kernel}(std::sqrt(std::min(entry.square / std::max({corner}, 1e-300), 1.0)));
          for (std::size_t column = 0; column < {columns}; ++column)
            sums[column] += weight * {code.table("values", search.values)}[column * {events} + entry.place];
        }}"""

"""A forest as C++ tables and one loop."""

import textwrap

import numpy as np

from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.trees import LEAF
from tmvalib.methods.bdt.ensemble import Ensemble, Rule


def _define_leaf(ensemble: Ensemble, code: Code) -> str:
    """Define `double name(int tree, const double* x)`."""
    forest, count = ensemble.forest, ensemble.forest.variable_count
    variable = code.table("variable", forest.nodes["variable"])
    number = code.table(
        "cut_or_leaf", np.where(forest.nodes["variable"] == LEAF, ensemble.leaf_terms(), forest.nodes["cut"])
    )
    below = code.table("below", forest.below)
    fisher = ""
    if len(forest.projections):
        fisher = f"""
          if ({variable}[node] >= {count}) {{
            const double* axis = {code.table("axes", forest.projections)} + ({variable}[node] - {count}) * {count + 1};
            double sum = axis[{count}];
            for (int i = 0; i < {count}; ++i) sum += axis[i] * x[i];
            node = {below}[node] + (sum > {number}[node]);
            continue;
          }}"""
    body = f"""
        int node = {code.table("roots", forest.starts[:-1].astype(np.int32))}[tree];
        while ({variable}[node] >= 0) {{{fisher}
          node = {below}[node] + (x[{variable}[node]] >= {number}[node]);
        }}
        return {number}[node];"""
    return code.function("leaf", "int tree, const double* x", body, returns="double")


def _median(ensemble: Ensemble, code: Code, leaf: str) -> str:
    trees, reach = len(ensemble.forest), ensemble.median_reach
    weights = code.table("boost_weights", ensemble.boost_weights)
    return f"""
        Scratch<std::pair<double, int> > answers;
        double half = 0, running = 0, sum = 0;
        for (int tree = 0; tree < {trees}; ++tree) {{
          answers.push_back(std::make_pair({leaf}(tree, x), tree));
          half += {weights}[tree] / 2.0;
        }}
        std::sort(answers.begin(), answers.end());
        int median = 0;
        for (int rank = 0; rank + 1 < {trees}; ++rank) median += (running += {weights}[answers[rank].second]) <= half;
        const int start = std::max(median - {reach}, 0), stop = std::min(median + {reach + 1}, {trees});
        for (int rank = start; rank < stop; ++rank) sum += answers[rank].first;
        y[0] = sum / (stop - start);"""


def _sums(ensemble: Ensemble, leaf: str) -> str:
    outputs = ensemble.trees_per_round
    finish = {
        Rule.MEAN: f"y[0] *= {literal(ensemble.mean_scale)};",
        Rule.TANH: "y[0] = std::tanh(y[0]);",
        Rule.SUM: f"y[0] += {literal(ensemble.boost_weights[0])};",
        Rule.SOFTMAX: f"""const double largest = *std::max_element(y, y + {outputs});
        double total = 0;
        for (int k = 0; k < {outputs}; ++k) total += y[k] = std::exp(y[k] - largest);
        for (int k = 0; k < {outputs}; ++k) y[k] /= total;""",
    }
    return f"""
        std::fill(y, y + {outputs}, 0.0);
        for (int tree = 0; tree < {len(ensemble.forest)}; ++tree) y[tree % {outputs}] += {leaf}(tree, x);
        {finish[ensemble.rule]}"""


def response_code(ensemble: Ensemble, code: Code) -> str:
    leaf = _define_leaf(ensemble, code)
    lines = [textwrap.dedent(_median(ensemble, code, leaf) if ensemble.rule is Rule.MEDIAN else _sums(ensemble, leaf))]
    lines += [
        f"if (x[{variable}] {'>' if is_high else '<'} {literal(cut)}) y[0] = {1 if is_signal else -1};"
        for variable, is_high, is_signal, cut in ensemble.tail_cuts
    ]
    return "\n".join(lines)

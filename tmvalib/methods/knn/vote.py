"""From an event's neighbours to its response. Arrays are (events, neighbours, ...); each formula has its C++ twin."""

import numpy as np

from tmvalib.base.arrays import Array

SPARE = 2  # further neighbours, which size a kernel in place of any at distance zero
_RIDGE = 1e-3  # of the local variance: keeps the covariance invertible with fewer neighbours than variables


def _sizing_neighbours(squares: Array, count: int) -> Array:
    """Marks the first `count` neighbours that do not coincide with the event."""
    apart = squares > 0
    marked: Array = apart & (apart.cumsum(axis=1) <= count)
    return marked


def polynomial_kernel(squares: Array, count: int) -> Array:
    """(1 - (R / R_k)^3)^3 for the first `count` neighbours."""
    squares = np.minimum(squares, np.finfo(np.float32).max).astype(np.float64)
    radius = squares[:, count - 1 : count]
    if not squares[:, 0].all():
        radius = (squares * _sizing_neighbours(squares, count)).max(axis=1, keepdims=True)
    ratio = squares[:, :count] / np.maximum(radius, 1e-300)
    remainder = 1 - ratio * np.sqrt(ratio)
    return remainder * remainder * remainder


def gaussian_kernel(steps: Array, squares: Array, count: int, width: float) -> Array:
    """A Gaussian whose sigma in each variable is `width` times the RMS of the neighbours' `steps` from its centre."""
    marked = _sizing_neighbours(squares, count)
    variance = np.einsum("en,env->ev", marked, steps**2) / np.maximum(marked.sum(axis=1, keepdims=True), 1)
    inverse = np.divide(0.5, width**2 * variance, out=np.zeros_like(variance), where=variance > 0)
    exponent = np.einsum("env,ev->en", steps[:, :count] ** 2, inverse)
    return np.exp(exponent.min(axis=1, keepdims=True) - exponent)


def mean_targets(targets: Array, weight: Array) -> Array:
    """Kept within the neighbours' targets, which negative weights could leave; unweighted if the weights cancel."""
    weight = np.where(weight.sum(axis=1, keepdims=True) > 0, weight, 1.0)
    mean = np.einsum("en,ent->et", weight, targets) / weight.sum(axis=1, keepdims=True)
    if (weight < 0).any():
        mean = np.clip(mean, targets.min(axis=1), targets.max(axis=1))
    return mean


def class_sums(class_id: Array, weight: Array, classes: int) -> Array:
    slots = class_id + classes * np.arange(len(class_id))[:, np.newaxis]
    return np.bincount(slots.ravel(), weight.ravel(), classes * len(class_id)).reshape(-1, classes)


def local_discriminant(steps: Array, class_id: Array, weight: Array, classes: int) -> Array:
    """Each class's sum of weights times its Gaussian density at the event, with one covariance for all classes.

    The shapes are fitted with the weights' absolute values, which keeps the covariance positive.
    """
    size, variables = np.abs(weight), steps.shape[2]
    member = class_id[:, :, np.newaxis] == np.arange(classes)
    totals = class_sums(class_id, size, classes)
    means = np.einsum("enc,env->ecv", member * size[:, :, np.newaxis], steps) / np.maximum(totals, 1e-300)[:, :, None]
    residuals = steps - np.take_along_axis(means, class_id[:, :, np.newaxis], axis=1)
    share = size / np.maximum(totals.sum(axis=1, keepdims=True), 1e-300)
    covariance = np.einsum("env,enw->evw", share[:, :, np.newaxis] * residuals, residuals)
    spread = np.einsum("en,env->ev", share, steps**2)
    covariance += np.eye(variables) * np.where(spread > 0, _RIDGE * spread, 1.0)[:, np.newaxis]
    distance = np.einsum("ecv,evc->ec", means, np.linalg.solve(covariance, means.transpose(0, 2, 1)))
    sums = class_sums(class_id, weight, classes)
    distance[sums <= 0] = 1e300
    return sums * np.exp((distance.min(axis=1, keepdims=True) - distance) / 2)


# The statements below see `found`, `count`, `variables`, `weight[]` and `steps[neighbour * variables + axis]`.

_SIZING_CPP = """
        Scratch<int> sizing;
        for (int i = 0; i < int(found.size()) && int(sizing.size()) < count; ++i)
          if (found[i].square > 0) sizing.push_back(i);"""

POLYNOMIAL_CPP = f"""{_SIZING_CPP}
        const float largest = std::numeric_limits<float>::max();
        const double radius = sizing.empty() ? 1 : std::min(found[sizing.back()].square, largest);
        for (int i = 0; i < count; ++i) {{
          const double ratio = std::min(found[i].square, largest) / radius;
          weight[i] *= std::pow(1 - ratio * std::sqrt(ratio), 3);
        }}"""


def gaussian_cpp(width: float) -> str:
    return f"""{_SIZING_CPP}
        Scratch<double> exponent(count);
        for (int axis = 0; axis < variables; ++axis) {{
          double variance = 0;
          for (int i : sizing) variance += std::pow({width!r} * steps[i * variables + axis], 2) / sizing.size();
          for (int i = 0; i < count && variance > 0; ++i)
            exponent[i] += 0.5 * std::pow(steps[i * variables + axis], 2) / variance;
        }}
        const double lowest = *std::min_element(exponent.begin(), exponent.end());
        for (int i = 0; i < count; ++i) weight[i] *= std::exp(lowest - exponent[i]);"""


def mean_targets_cpp(table: str, targets: int) -> str:
    return f"""
        double total = 0;
        for (double w : weight) total += w;
        if (!(total > 0)) weight.assign(count, 1.0), total = count;
        for (int target = 0; target < {targets}; ++target) {{
          double sum = 0, low = std::numeric_limits<double>::infinity(), high = -low;
          for (int i = 0; i < count; ++i) {{
            const double value = {table}[found[i].event * {targets} + target];
            sum += weight[i] * value, low = std::min(low, value), high = std::max(high, value);
          }}
          y[target] = std::min(std::max(sum / total, low), high);
        }}"""


def discriminant_cpp(class_table: str, classes: int) -> str:
    """Multiplies `sums[]` by the classes' densities."""
    return f"""
        Scratch<double> sizes({classes}), means({classes} * variables), matrix(variables * variables);
        double size = 0;
        for (int i = 0; i < count; ++i) sizes[{class_table}[found[i].event]] += std::abs(weight[i]);
        for (double part : sizes) size += part;
        for (int i = 0; i < count; ++i) {{
          const int own = {class_table}[found[i].event];
          for (int a = 0; a < variables && weight[i] != 0; ++a)
            means[own * variables + a] += std::abs(weight[i]) / sizes[own] * steps[i * variables + a];
        }}
        for (int i = 0; i < count; ++i) {{
          const double *mean = &means[{class_table}[found[i].event] * variables], *step = &steps[i * variables];
          const double share = std::abs(weight[i]) / std::max(size, 1e-300);
          for (int a = 0; a < variables; ++a) {{
            matrix[a * variables + a] += {_RIDGE} * share * step[a] * step[a];
            for (int b = 0; b < variables; ++b)
              matrix[a * variables + b] += share * (step[a] - mean[a]) * (step[b] - mean[b]);
          }}
        }}
        // Gaussian elimination, which leaves each class's Mahalanobis distance as a sum over the pivots.
        Scratch<double> distance({classes});
        for (int a = 0; a < variables; ++a) {{
          const double pivot = matrix[a * variables + a];
          if (!(pivot > 0)) continue;
          for (int k = 0; k < {classes}; ++k) distance[k] += std::pow(means[k * variables + a], 2) / pivot;
          for (int b = a + 1; b < variables; ++b) {{
            const double factor = matrix[b * variables + a] / pivot;
            for (int c = a; c < variables; ++c) matrix[b * variables + c] -= factor * matrix[a * variables + c];
            for (int k = 0; k < {classes}; ++k) means[k * variables + b] -= factor * means[k * variables + a];
          }}
        }}
        for (int k = 0; k < {classes}; ++k) if (sums[k] <= 0) distance[k] = 1e300;
        const double least = *std::min_element(distance.begin(), distance.end());
        for (int k = 0; k < {classes}; ++k) sums[k] *= std::exp((least - distance[k]) / 2);"""

"""The H-Matrix discriminant: which class's Gaussian an event is nearer to."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.moments import moments, solve_covariance
from tmvalib.blocks.density.separation import ranking_events, separation_lost
from tmvalib.blocks.transforms.chain import classwise_notices
from tmvalib.blocks.transforms.linear import ordered_product
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import concerning
from tmvalib.methods.contract import Method, Ranking

_EVENTS_PER_BLOCK = 1 << 12


def _discriminant(signal_chi2: Array, background_chi2: Array) -> Array:
    total = signal_chi2 + background_chi2
    response: Array = (background_chi2 - signal_chi2) / np.where(total == 0, 1, total)
    return response


class HMatrix(Method):
    """Measures an event's chi-square distance from each class's mean, with that class's inverse covariance matrix,
    and responds with (chi2(B) - chi2(S)) / (chi2(B) + chi2(S)).

    It suits Gaussian variables and has nothing to tune. Fisher is usually better, unless the classes differ
    mainly in their correlations. The ranking is the separation lost without a variable.
    """

    type_name = "HMatrix"
    classwise_transforms = True
    smooths_signs = True
    ranks_variables = True

    means: list[Array]  # the signal's, then the background's
    h_matrices: list[Array]

    def check(self) -> list[str]:
        return classwise_notices(self.options["VarTransform"])

    def fit(self, sample: Sample) -> None:
        self.means, self.h_matrices = [], []
        for k, x in enumerate(sample.classwise):
            members = sample.class_id == k
            _, mean, covariance = moments(x[members], sample.weight[members])
            with concerning(f"class {self.info.classes[k]}"):
                self.h_matrices.append(solve_covariance(covariance, np.eye(len(mean)), self.info.labels))
            self.means.append(mean)
        self._importance = self._separation_lost(ranking_events(sample))

    def _separation_lost(self, sample: Sample) -> Array:
        chi2, reduced = [], []
        for x, mean, h_matrix in zip(sample.classwise, self.means, self.h_matrices, strict=True):
            gradient = h_matrix @ (x - mean).T
            chi2.append((gradient * (x - mean).T).sum(axis=0))
            # The chi-square of the other variables, without inverting their own covariance matrix.
            reduced.append((chi2[-1] - gradient**2 / np.diag(h_matrix)[:, None]).clip(0) * (len(mean) > 1))
        return separation_lost(_discriminant(*chi2), map(_discriminant, *reduced), sample)

    def _chi2(self, k: int, x: Array) -> Array:
        distance = np.ascontiguousarray(x.T) - self.means[k][:, None]
        terms = distance * ordered_product(self.h_matrices[k], distance)
        return np.asarray(sum(terms))  # row by row, unlike ndarray.sum for a single event

    def predict(self, events: Events) -> Array:
        def respond(start: int, stop: int) -> Array:
            return _discriminant(*(self._chi2(k, x[start:stop]) for k, x in enumerate(events.classwise)))

        return np.concatenate(map_blocks(respond, len(events), _EVENTS_PER_BLOCK))

    def write_weights(self) -> Element:
        weights = xml.element("Weights")
        for tag, matrices in (("VecMean", self.means), ("InvHMat", self.h_matrices)):
            for letter, matrix in zip("SB", matrices, strict=True):
                xml.add_matrix(weights, tag + letter, matrix)
        return weights

    def read_weights(self, weights: Element) -> None:
        count = len(self.info.variables)
        self.means = [xml.numbers(xml.child(weights, f"VecMean{letter}"), count) for letter in "SB"]
        with np.errstate(over="ignore"):  # a mean lies among single-precision values, and a larger one would overflow
            xml.finite(np.array(self.means, np.float32), "a class's mean")
        self.h_matrices = [xml.matrix(xml.child(weights, f"InvHMat{letter}"), count, count) for letter in "SB"]

    def cpp(self, code: Code) -> str:
        count = len(self.info.variables)
        return f"""
            double chi2[2] = {{0, 0}};
            for (int k = 0; k < 2; ++k) {{
              const double* mean = {code.table("means", np.array(self.means))} + k * {count};
              const double* h = {code.table("hMatrices", np.array(self.h_matrices))} + k * {count * count};
              for (int i = 0; i < {count}; ++i)
                for (int j = 0; j < {count}; ++j)
                  chi2[k] += (in.classwise[k][i] - mean[i]) * h[i * {count} + j] * (in.classwise[k][j] - mean[j]);
            }}
            y[0] = chi2[0] + chi2[1] == 0 ? 0 : (chi2[1] - chi2[0]) / (chi2[0] + chi2[1]);"""

    def ranking(self) -> Ranking:
        return Ranking("Separation lost without it", self._importance)

    def describe(self) -> str:
        width = max(map(len, self.info.labels))
        rows = zip(self.info.labels, *self.means, strict=True)
        return "\n".join(
            ["Means (signal, background):", *(f"  {n:<{width}} {s:+12.5g} {b:+12.5g}" for n, s, b in rows)]
        )

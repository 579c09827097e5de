"""Deco and PCA, which multiply the selected variables by a matrix, and Rearrange, which only moves them."""

from collections.abc import Sequence
from typing import Self
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.base.statistics.moments import check_covariance, moments
from tmvalib.blocks.transforms.transformation import Transformation, in_order


def ordered_product(matrix: Array, values: Array) -> Array:
    """`matrix @ values`, summed term by term. BLAS would round an event differently from batch to batch."""
    result: Array = matrix[:, :1] * values[0]
    term = np.empty_like(result)
    for index in range(1, len(values)):
        result += np.multiply(matrix[:, index, None], values[index], out=term)
    return result


class _Linear(Transformation):
    """matrix (x - mean)"""

    def __init__(self, matrix: Array, mean: Array | None = None) -> None:
        self.matrix = matrix
        self.mean = np.zeros(len(matrix)) if mean is None else mean

    def apply(self, values: Array) -> Array:
        return ordered_product(self.matrix, values - self.mean[:, None])

    def formulas(self, inputs: Sequence[str]) -> list[str]:
        formulas = []
        for row in self.matrix:
            terms = "".join(f"{factor:+.12g}*({text})" for factor, text in zip(row, inputs, strict=True))
            formulas.append(terms.removeprefix("+") + (f"{-row @ self.mean:+.12g}" if self.mean.any() else ""))
        return formulas

    def cpp(self, code: Code) -> str:
        width, matrix, mean = len(self.mean), code.table("matrix", self.matrix), code.table("mean", self.mean)
        return f"""
            double centred[{width}];
            for (int i = 0; i < {width}; ++i) centred[i] = v[i] - {mean}[i];
            for (int i = 0; i < {width}; ++i) {{
              v[i] = 0;
              for (int j = 0; j < {width}; ++j) v[i] += {matrix}[i * {width} + j] * centred[j];
            }}"""


class Decorrelation(_Linear):
    xml_name = "Decorrelation"

    @classmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self:
        covariance = moments(values.T, weight).covariance
        check_covariance(covariance, labels)
        # Diagonalising the covariance itself fails where the variables' scales differ widely. So whiten with
        # the correlations, then rotate that matrix into the symmetric one, which is the inverse square root.
        scale = np.sqrt(np.diag(covariance))
        eigenvalues, eigenvectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        whitening = (eigenvectors / np.sqrt(eigenvalues)).T / scale
        left, _, right = np.linalg.svd(whitening)
        return cls((left @ right).T @ whitening)

    @classmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None:
        for each in by_class:
            xml.add_matrix(node, "Matrix", each.matrix)

    @classmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        return [cls(xml.matrix(matrix, width, width)) for matrix in node.findall("Matrix")]


class PrincipalComponents(_Linear):
    xml_name = "PCA"

    @classmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self:
        _, mean, covariance = moments(values.T, weight)
        axes = np.linalg.eigh(covariance).eigenvectors.T[::-1]
        # An eigenvector's sign is arbitrary: make its largest component positive.
        return cls(axes * np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1)), mean)

    @classmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None:
        width = len(by_class[0].mean)
        names = [("Signal", "Background", "Combined")[min(index, 2)] for index in range(len(by_class))]
        for index, each in enumerate(by_class):
            xml.add(node, "Statistics", xml.join_numbers(each.mean), Class=names[index], ClassIndex=index, NRows=width)
        for index, each in enumerate(by_class):
            text = xml.join_numbers(each.matrix.T)
            xml.add(node, "Eigenvectors", text, Class=names[index], ClassIndex=index, NRows=width, NCols=width)

    @classmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        means, vectors = (in_order(node, tag, "ClassIndex") for tag in ("Statistics", "Eigenvectors"))
        xml.expect("<Eigenvectors>", len(vectors), len(means))
        return [
            cls(xml.matrix(axes, width, width).T, xml.numbers(mean, width))
            for mean, axes in zip(means, vectors, strict=True)
        ]


class Rearrangement(Transformation):
    """Found in old Category files. Its selection does all the work."""

    xml_name = "Rearrange"

    @classmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self:
        return cls()

    def apply(self, values: Array) -> Array:
        return values

    def formulas(self, inputs: Sequence[str]) -> list[str]:
        return list(inputs)

    def cpp(self, code: Code) -> str:
        return ""

    @classmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None:
        pass

    @classmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        return [cls()]

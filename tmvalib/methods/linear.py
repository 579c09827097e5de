"""What Fisher and LD share: a response that is linear in the variables."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.data.sample import Events
from tmvalib.errors import WeightFileError
from tmvalib.methods.contract import Method


class LinearMethod(Method):
    ranks_variables = True
    coefficients: Array  # (outputs, 1 + variables); the offset comes first

    def predict(self, events: Events) -> Array:
        # Unlike BLAS, einsum gives an event the same bits whichever events it is scored with.
        return np.einsum("ev,ov->eo", events.x.astype(np.float64), self.coefficients[:, 1:]) + self.coefficients[:, 0]

    def _read_coefficients(self, weights: Element, index_attribute: str) -> None:
        self.coefficients = np.full((self.info.output_count, 1 + len(self.info.variables)), np.nan)
        for node in xml.children(weights, "Coefficient", self.coefficients.size):
            output, index = xml.attribute(node, "IndexOut", int, 0), xml.attribute(node, index_attribute, int)
            if not (0 <= output < self.coefficients.shape[0] and 0 <= index < self.coefficients.shape[1]):
                raise WeightFileError(f"the file is inconsistent: <Coefficient> {index} belongs to no variable.")
            self.coefficients[output, index] = xml.attribute(node, "Value", float)
        xml.finite(self.coefficients, "<Weights>")

    def cpp(self, code: Code) -> str:
        outputs, width = self.coefficients.shape
        return f"""
            for (int output = 0; output < {outputs}; ++output) {{
              const double* c = {code.table("coefficients", self.coefficients)} + output * {width};
              y[output] = c[0];
              for (int i = 1; i < {width}; ++i) y[output] += c[i] * x[i - 1];
            }}"""

    def describe(self) -> str:
        names = ["(offset)", *self.info.labels]
        width = max(map(len, names))
        rows = (
            f"  {name:<{width}}" + "".join(f" {value:+12.5g}" for value in values)
            for name, values in zip(names, self.coefficients.T, strict=True)
        )
        return "\n".join(["Coefficients:", *rows])

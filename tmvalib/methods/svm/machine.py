"""A trained machine: its function, in Python and in C++."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code, literal
from tmvalib.methods.svm.kernel_function import GAUSSIAN, TANH, KernelFunction, Terms


@dataclass(frozen=True, eq=False)
class Machine:
    """f(x) = offset + sum_k coefficients[k] K(vectors[k], x). In classification it is positive for signal."""

    function: KernelFunction
    vectors: Array  # (support vectors, variables), float32
    coefficients: Array
    offset: float

    def fewest_vectors(self) -> tuple[Array, Array]:
        """With the linear kernel, the support vectors add up to one: the hyperplane's normal."""
        if self.function.is_linear:
            return np.einsum("k,kv->v", self.coefficients, self.vectors)[np.newaxis], np.ones(1)
        return self.vectors, self.coefficients

    @cached_property
    def _compiled(self) -> tuple[Terms, Array, Array]:
        from tmvalib.methods.svm.loops import padded, tiled

        vectors, coefficients = self.fewest_vectors()
        return self.function.compiled(), tiled(vectors), padded(coefficients)

    def __call__(self, x: Array) -> Array:
        from tmvalib.methods.svm.loops import kernel_sums

        terms, tiles, coefficients = self._compiled
        return kernel_sums(terms, x, tiles, coefficients) + self.offset

    def cpp(self, code: Code) -> str:
        """Statements that leave the function's value in `f`."""
        vectors, coefficients = self.fewest_vectors()
        terms, width = self.function.compiled(), vectors.shape[1]
        c_type = "float" if vectors.dtype == np.float32 else "double"
        calls = [f"{_cpp_term(code, terms, index, c_type)}(x, v)" for index in range(len(terms.shape))]
        kernel = (" * " if terms.is_product else " + ").join(calls)
        return f"""
            double f = {literal(self.offset)};
            for (int k = 0; k < {len(vectors)}; ++k) {{
              const {c_type}* v = {code.table("supportVectors", vectors)} + k * {width};
              f += {code.table("coefficients", coefficients)}[k] * ({kernel});
            }}"""


def _cpp_term(code: Code, terms: Terms, index: int, c_type: str) -> str:
    summand, result = {
        GAUSSIAN: ("(x[i] - v[i]) * (x[i] - v[i])", "std::exp(-sum)"),
        TANH: ("x[i] * v[i]", "std::tanh(sum)"),
    }.get(terms.shape[index], ("x[i] * v[i]", f"std::pow(sum, {terms.order[index]})"))
    scales = code.table("scales", terms.scales[index])
    body = f"""
        double sum = {literal(terms.constant[index])};
        for (int i = 0; i < {terms.scales.shape[1]}; ++i) sum += {scales}[i] * {summand};
        return {result};"""
    return code.function("kernel", f"const double* x, const {c_type}* v", body, returns="double")

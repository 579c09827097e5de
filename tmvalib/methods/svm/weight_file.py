"""The SVM's <Weights>, and the options by which TMVA's Reader picks its kernel.

A <SupportVector> holds a serial number, the class (-1 for signal), alpha, alpha' and then the variables.
"""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError
from tmvalib.methods.svm.kernel_function import KernelFunction
from tmvalib.methods.svm.machine import Machine
from tmvalib.methods.svm.options import parse_gammas

_LEADING_COLUMNS = 4
_MAX_ORDER = 1000


def _as_tmva_knows_it(function: KernelFunction) -> KernelFunction:
    return replace(function, terms=("Polynomial",), order=1, theta=0.0) if function.is_linear else function


def reader_options(function: KernelFunction) -> dict[str, Any]:
    """Options with which each release of TMVA's Reader either applies this kernel or stops.

    Releases that have only the RBF kernel ignore `Kernel`, but abort on `KernelList`, which they do not know.
    Later ones stop at the name of a kernel that they lack.
    """
    function = _as_tmva_knows_it(function)
    options = {"Gamma": function.gamma, "Order": function.order, "Theta": function.theta}
    if function.terms == ("RBF",):
        return options | {"Kernel": "RBF"}
    if len(function.terms) == 1:
        return options | {"Kernel": function.terms[0], "KernelList": "None"}
    # Not "Prod": the Reader knows that name, and would add the kernels.
    kernel, separator = ("Product", "*") if function.is_product else ("Sum", "+")
    return options | {"Kernel": kernel, "KernelList": separator.join(function.terms)}


def write_machine(machine: Machine, is_regression: bool) -> Element:
    function, vectors, coefficients = _as_tmva_knows_it(machine.function), machine.vectors, machine.coefficients
    weights = xml.element(
        "Weights",
        fBparm=machine.offset,
        fGamma=function.gamma,
        fGammaList=",".join(map(repr, function.gammas)) if "MultiGauss" in function.terms else "",
        fTheta=function.theta,
        fOrder=function.order,
        NSupVec=len(vectors),
    )
    count, width = vectors.shape
    if is_regression:
        leading = [np.ones(count), np.maximum(coefficients, 0), np.maximum(-coefficients, 0)]
    else:
        leading = [np.where(coefficients > 0, -1, 1), np.abs(coefficients), np.zeros(count)]
    if count:
        numbers = "%d %d %r %r" + " %.9g" * width
        line = f'    <SupportVector Rows="1" Columns="{_LEADING_COLUMNS + width}">{numbers}</SupportVector>\n'
        table = np.column_stack([np.arange(count), *leading, vectors])
        xml.add_preformatted(weights, line * count % tuple(table.ravel().tolist()))
    # The Reader insists on these, but does not use them.
    for tag, values in ("Maxima", vectors.max(axis=0, initial=0)), ("Minima", vectors.min(axis=0, initial=0)):
        xml.add(weights, tag, **{f"Var{index}": value for index, value in enumerate(values)})
    return weights


def _read_function(weights: Element, booked: KernelFunction, variable_count: int) -> KernelFunction:
    function = replace(
        booked,
        gamma=xml.attribute(weights, "fGamma", float),
        gammas=(1.0,) * variable_count,
        order=xml.attribute(weights, "fOrder", int, booked.order),
        theta=xml.attribute(weights, "fTheta", float, booked.theta),
    )
    if "MultiGauss" in function.terms:
        function = replace(function, gammas=parse_gammas(weights.get("fGammaList", "")) or booked.gammas)
        xml.expect("values in fGammaList", len(function.gammas), variable_count)
    xml.finite(np.array([function.gamma, function.theta, function.kappa]), "<Weights>")
    if "Polynomial" in function.terms and not 1 <= function.order <= _MAX_ORDER:
        raise WeightFileError(f"a polynomial kernel cannot have fOrder={function.order}.")
    if "RBF" in function.terms and function.gamma < 0:
        raise WeightFileError(f"a Gaussian kernel cannot have fGamma={function.gamma}.")
    return function


def read_machine(weights: Element, booked: KernelFunction, variable_count: int, is_regression: bool) -> Machine:
    nodes = xml.children(weights, "SupportVector", xml.attribute(weights, "NSupVec", int))
    width = _LEADING_COLUMNS + variable_count
    table = np.array([xml.numbers(node, width) for node in nodes]).reshape(len(nodes), width)
    _, kind, alpha, alpha_prime = table[:, :_LEADING_COLUMNS].T
    offset = xml.attribute(weights, "fBparm", float)
    with np.errstate(over="ignore"):
        vectors = table[:, _LEADING_COLUMNS:].astype(np.float32)
    xml.finite(np.append(vectors, offset), "<Weights>")
    coefficients = alpha - alpha_prime if is_regression else -kind * alpha
    function = _read_function(weights, booked, variable_count)
    if "Polynomial" in function.terms:
        with np.errstate(over="ignore"):
            reach = np.square(vectors, dtype=np.float64).sum(axis=1) + abs(function.theta)
            xml.finite(reach**function.order, "the polynomial kernel of its support vectors")
    return Machine(function, vectors, coefficients, offset)

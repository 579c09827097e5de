"""Minimisers over a box of parameters, behind one interface that scores a whole population at once.

problem = Problem(estimator, low, high)  # estimator: (points, parameters) -> (points,)
best = minimise(problem, options, "GA")  # options: from a table that includes FITTER_OPTIONS or GA_OPTIONS
"""

from tmvalib.blocks.fitters.choice import check_effort, check_fitter, expected_calls, minimise
from tmvalib.blocks.fitters.options import FITTER_OPTIONS, GA_OPTIONS
from tmvalib.blocks.fitters.problem import Minimum, Problem, random_generator

__all__ = [
    "FITTER_OPTIONS",
    "GA_OPTIONS",
    "Minimum",
    "Problem",
    "check_effort",
    "check_fitter",
    "expected_calls",
    "minimise",
    "random_generator",
]

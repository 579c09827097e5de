"""From `FitMethod` and `Converger` to a finished fit."""

import numpy as np

from tmvalib.blocks.fitters import annealing, genetic, minuit, monte_carlo
from tmvalib.blocks.fitters.options import FITTER_OPTIONS, OPTIONS_BY_FITTER, max_calls
from tmvalib.blocks.fitters.problem import Minimum, Problem, Search, random_generator
from tmvalib.errors import OptionError
from tmvalib.options import Options

_FITTERS = {"MC": monte_carlo.sample, "GA": genetic.evolve, "SA": annealing.anneal, "MINUIT": minuit.descend}
_MANY_MINIMISATIONS = 10_000
_MOST_CALLS = 10**11  # of a whole fit: options that are each within their limit can still multiply to years
_MOST_GENES = 10**9  # of a population, which is held several times over
_SIZE_OPTIONS = {"MC": "SampleSize", "GA": "PopSize, Steps and Cycles", "SA": "MaxCalls", "MINUIT": "MaxCalls"}


def minimise(
    problem: Problem, options: Options, fitter: str, converger: str = "None", rng: np.random.Generator | None = None
) -> Minimum:
    """Run "MC", "GA", "SA" or "MINUIT". Without `rng`, the random numbers follow the option `Seed`."""
    search = Search(problem, rng or random_generator(options["Seed"]))
    if search.dimensions == 0:
        search.score(search.start[np.newaxis])
        return search.minimum()
    if converger == "MINUIT" and fitter != "MINUIT":
        search.converger = minuit.LocalFit(search, options).converge
    _FITTERS[fitter](search, options)
    return search.minimum()


def expected_calls(options: Options, fitter: str, converger: str = "None") -> int:
    """A generous guess of how many points a fit scores."""
    if fitter == "MINUIT":
        return max_calls(options, fitter) * (1 + 4 * options["UseImprove"] + 4 * options["UseMinos"])
    if fitter == "GA":
        points = int(4 * options["Steps"] * options["PopSize"] * options["Cycles"])
    else:
        points = options["SampleSize"] if fitter == "MC" else max_calls(options, fitter)
    return points * (expected_calls(options, "MINUIT") if converger == "MINUIT" else 1)


def check_effort(options: Options, fitter: str, converger: str = "None", parameters: int = 1) -> None:
    """Refuse a fit that no machine could hold or finish."""
    if (calls := expected_calls(options, fitter, converger)) > _MOST_CALLS:
        raise OptionError(
            f"the fit would try about {calls:.0e} points, and the limit is {_MOST_CALLS:.0e}. "
            f"Lower {_SIZE_OPTIONS[fitter]}."
        )
    if fitter == "GA" and options["PopSize"] * parameters > _MOST_GENES:
        raise OptionError(
            f"PopSize={options['PopSize']} times {parameters:,} parameters exceeds the limit of {_MOST_GENES:,}. "
            "Lower PopSize."
        )


def check_fitter(options: Options, fitter: str, converger: str = "None") -> list[str]:
    """Notices about options, from a table with all FITTER_OPTIONS, that this choice of fitter leaves idle."""
    check_effort(options, fitter, converger)
    used = [OPTIONS_BY_FITTER[name] for name in (fitter, converger) if name in OPTIONS_BY_FITTER]
    notices = [
        f"{row.name} has no effect with FitMethod={fitter}."
        for row in FITTER_OPTIONS
        if options.is_changed(row.name) and not any(row.name in table for table in used)
    ]
    if fitter == "GA":
        notices += genetic.check(options)
    if fitter == "SA":
        notices += annealing.check(options)
    if converger == fitter:
        notices.append("Converger has no effect with FitMethod=MINUIT.")
    elif converger == "MINUIT" and expected_calls(options, fitter) > _MANY_MINIMISATIONS:
        size = _SIZE_OPTIONS[fitter]
        notices.append(f"Converger=MINUIT runs a whole fit from each point, which will take long. Lower {size}.")
    return notices

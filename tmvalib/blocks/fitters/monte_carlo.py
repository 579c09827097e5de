"""Monte Carlo sampling."""

import math

from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters.problem import Search, mirrored
from tmvalib.options import Options

_LARGEST_BATCH = 2048
_CENTRE_UPDATES = 500  # a Gaussian batch shares its centre, so there must be many batches
_CLOSING_SHARE = 0.2  # of the points
_CLOSING_WIDTH = 0.1  # at its start, without Sigma
_CLOSING_SHRINK = 1e-3


def sample(search: Search, options: Options) -> None:
    """Draw as the options say, then close in on the best point: chance alone finds a valley but not its floor."""
    total, sigma = options["SampleSize"], options["Sigma"]
    closing = 0 if search.drifts or search.converger else int(_CLOSING_SHARE * total)
    small_batch = min(max(1, (closing or total) // _CENTRE_UPDATES), _LARGEST_BATCH)
    done = 0
    with progress(search.problem.label, total, "points") as advance:
        while done < total:
            width, end = sigma, total - closing
            if done >= end:
                width = (sigma if sigma > 0 else _CLOSING_WIDTH) * _CLOSING_SHRINK ** ((done - end) / closing)
                end = total
            count = min(small_batch if width > 0 or search.converger else _LARGEST_BATCH, end - done)
            if width > 0 and math.isfinite(search.best_value):
                search.try_out(mirrored(search.rng.normal(search.best_point, width, (count, search.dimensions))))
            else:
                search.try_out(search.random_points(count) if done else search.first_points(count))
            done += count
            advance(count)

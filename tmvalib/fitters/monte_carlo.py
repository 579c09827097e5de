"""Monte Carlo sampling."""

from tmvalib.fitters.problem import Search, mirrored
from tmvalib.options import Options
from tmvalib.progress import progress

_LARGEST_BATCH = 2048
_CENTRE_UPDATES = 500  # with Sigma, a batch shares its centre, so there must be many batches


def sample(search: Search, options: Options) -> None:
    total, sigma = options["SampleSize"], options["Sigma"]
    small_batches = sigma > 0 or search.converger is not None
    batch = min(max(1, total // _CENTRE_UPDATES), _LARGEST_BATCH) if small_batches else _LARGEST_BATCH
    with progress(search.problem.label, total, "points") as advance:
        for done in range(0, total, batch):
            count = min(batch, total - done)
            if done == 0:
                points = search.first_points(count)
            elif sigma > 0 and search.best_value < float("inf"):
                points = mirrored(search.rng.normal(search.best_point, sigma, (count, search.dimensions)))
            else:
                points = search.random_points(count)
            search.try_out(points)
            advance(count)

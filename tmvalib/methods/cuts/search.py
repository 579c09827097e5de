"""Which boxes each FitMethod tries."""

from statistics import NormalDist

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.fitters import Problem, minimise, random_generator
from tmvalib.errors import OptionError
from tmvalib.methods.cuts.records import BINS, Records, bins_of
from tmvalib.methods.cuts.shapes import Shapes
from tmvalib.options import Options

_LABEL = "Optimising cuts"
_BATCH = 4096
_CROWDING = 0.1  # the charge on a bin with the average number of visits
_SCALE = 10.0  # of the rating, to suit the temperatures of the usual annealing options
_MINUIT_FITS = 20
_NUDGES = (1, 2, 4, 8, 16, 32, 64, 255)  # in places
_MOST_PAIRS = 2 * 10**8


def optimise(records: Records, signal_x: Array, options: Options) -> None:
    fitter, shapes = options["FitMethod"], Shapes(records.axes)
    if fitter == "EventScan":
        _scan_event_pairs(records, signal_x)
    elif fitter == "MCEvents":
        _sample_events(records, shapes, options)
    elif fitter == "MINUIT":
        _fit_working_points(records, shapes, options)
    else:
        _fit_curve(records, shapes, options)
    _nudge_edges(records)


def _fit_curve(records: Records, shapes: Shapes, options: Options) -> None:
    """Rate a box by its distance from the best curve so far, so that the fitter works where most can be gained."""
    visits = np.zeros(BINS)

    def blind(parameters: Array) -> Array:
        """For plain sampling, which takes no notice of the ratings."""
        return records.try_boxes(*shapes.boxes(parameters))[1]

    def estimator(parameters: Array) -> Array:
        curve = records.curve()
        signal, background = records.try_boxes(*shapes.boxes(parameters))
        record = np.interp(signal * BINS, np.arange(BINS + 1), curve)
        # In binomial errors and with a charge on crowded bins, or the fitter would idle where all boxes are alike.
        distance = (background - record) / np.sqrt(record * (1 - record) + 0.01)
        bins = bins_of(signal)
        visits[:] += np.bincount(bins, minlength=BINS)
        rating: Array = _SCALE * (distance + _CROWDING * visits[bins] / visits.mean())
        return rating

    low, high = np.zeros(shapes.parameter_count), np.ones(shapes.parameter_count)
    rate = blind if options["FitMethod"] == "MC" and options["Sigma"] <= 0 else estimator
    problem = Problem(rate, low, high, smooth=False, standing=lambda: records.curve().mean(), label=_LABEL)
    minimise(problem, options, options["FitMethod"])


def _fit_working_points(records: Records, shapes: Shapes, options: Options) -> None:
    """Minuit needs an estimator that stands still: fit the shape at a ladder of efficiencies."""
    quantile = np.vectorize(lambda efficiency: NormalDist().inv_cdf(0.001 + 0.998 * efficiency))

    def estimator(parameters: Array) -> Array:
        signal, background = records.try_boxes(*shapes.boxes(parameters))
        # The distance between two Gaussians with these efficiencies, which hardly changes along a ROC curve.
        separation: Array = quantile(signal) - quantile(background)
        return -100 * separation

    rng, quiet = random_generator(options["Seed"]), options.updated(SetBatch=True)
    low, high = np.zeros(shapes.parameter_count), np.ones(shapes.parameter_count)
    shape = high / 2
    with progress(_LABEL, _MINUIT_FITS, "fits") as advance:
        for efficiency in (np.arange(_MINUIT_FITS, 0, -1) - 0.5) / _MINUIT_FITS:
            low[0] = high[0] = efficiency
            shape = minimise(Problem(estimator, low, high, shape, smooth=False), quiet, "MINUIT", rng=rng).parameters
            at_all_efficiencies = np.tile(shape, (10 * BINS, 1))
            at_all_efficiencies[:, 0] = np.linspace(0, 1, 10 * BINS) ** 2
            records.try_boxes(*shapes.boxes(at_all_efficiencies))
            advance(1)


def _sample_events(records: Records, shapes: Shapes, options: Options) -> None:
    """In each variable, cut at two random signal events, which is to say at two random quantiles."""
    rng, total = random_generator(options["Seed"]), options["SampleSize"]
    with progress(_LABEL, total, "boxes") as advance:
        for done in range(0, total, _BATCH):
            one, other = rng.random((2, len(records.axes), min(_BATCH, total - done)))
            records.try_boxes(*shapes.cutting_off(np.array([np.minimum(one, other), 1 - np.maximum(one, other)])))
            advance(one.shape[1])


def _scan_event_pairs(records: Records, signal_x: Array) -> None:
    """Try the box that each pair of signal events spans."""
    axes = records.axes
    codes = np.column_stack([axis.codes(column) for axis, column in zip(axes, signal_x.T, strict=True)])
    codes = np.unique(np.clip(codes, 1, records.loosest), axis=0)
    pairs = len(codes) * (len(codes) + 1) // 2
    if pairs > _MOST_PAIRS:
        raise OptionError(f"FitMethod=EventScan would try {pairs:,} pairs of signal events. Use FitMethod=GA.")
    below = (codes - 1) * np.array([axis.has_lower for axis in axes], np.uint8)
    above = np.where([axis.has_upper for axis in axes], codes, records.loosest)
    with progress(_LABEL, pairs, "boxes") as advance:
        for count in range(1, len(codes) + 1):
            records.try_boxes(np.minimum(below[:count], below[count - 1]), np.maximum(above[:count], above[count - 1]))
            advance(count)


def _nudge_edges(records: Records) -> None:
    """Move each edge of each record in and out once. That fills empty bins and drops cuts that remove nothing."""
    nudges = np.outer((-1, 1), _NUDGES).ravel()
    for variable, axis in enumerate(records.axes):
        for side in np.flatnonzero((axis.has_lower, axis.has_upper)):
            rows = np.repeat(records.filled, len(nudges))
            edges = records.first[rows], records.last[rows]
            moved = edges[side][:, variable] + np.resize(nudges, len(rows))
            edges[side][:, variable] = np.clip(moved, side, len(axis.places) - 2 + side)
            records.try_boxes(*edges)

"""Finding the box with the least background in each bin of signal efficiency."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from tmvalib.arrays import Array
from tmvalib.errors import OptionError
from tmvalib.fitters import Problem, minimise, random_generator
from tmvalib.methods.cuts.efficiency import Efficiency
from tmvalib.methods.cuts.grid import SHARE_STEPS, Axis
from tmvalib.methods.cuts.selections import Selections
from tmvalib.options import Options
from tmvalib.progress import progress

BINS = 100
_LABEL = "Optimising cuts"
_BATCH = 4096
_OPEN_BELOW = 0.2  # the part of an edge's parameter range in which it does not cut
_CROWDING = 0.1  # the charge on a bin with the average number of visits
_SCALE = 10.0  # of the rating, to suit the temperatures of the usual annealing options
_MINUIT_FITS = 20
_NUDGES = (1, 2, 4, 8, 16, 32, 64, 255)  # in places
_MOST_PAIRS = 2 * 10**8


class Records:
    """The best box seen so far in each bin. Every box that any search tries comes through here."""

    def __init__(self, axes: Sequence[Axis], signal: Efficiency, background: Efficiency) -> None:
        self.axes, self._signal, self._background = axes, signal, background
        self.loosest = np.array([len(axis.places) - 1 for axis in axes], np.uint8)
        self.first, self.last = np.zeros((BINS, len(axes)), np.uint8), np.tile(self.loosest, (BINS, 1))
        self.background = np.full(BINS, np.inf)
        self._score = np.full(BINS, np.inf)
        self.try_boxes(self.first[:1].copy(), self.last[:1].copy())

    @property
    def filled(self) -> Array:
        return np.flatnonzero(np.isfinite(self.background))

    def try_boxes(self, first: Array, last: Array) -> tuple[Array, Array]:
        """Keep the boxes that beat their bin's record; return all signal and background efficiencies."""
        signal, background = self._signal(first, last), self._background(first, last)
        bins = _bins(signal)
        score = background - 1e-9 * signal  # among equals, more signal wins, and then fewer cuts
        better = np.flatnonzero(score < self._score[bins])
        if len(better):
            cuts = (first[better] > 0).sum(axis=1) + (last[better] < self.loosest).sum(axis=1)
            score[better] += 1e-14 * cuts
            better = better[np.argsort(score[better], kind="stable")]
            better = better[score[better] < self._score[bins[better]]]
            won, leaders = np.unique(bins[better], return_index=True)
            winners = better[leaders]
            self.first[won], self.last[won] = first[winners], last[winners]
            self.background[won], self._score[won] = background[winners], score[winners]
        return signal, background

    def curve(self) -> Array:
        """The background efficiency at each bin's lower edge and at 1, with empty bins interpolated."""
        filled = self.filled
        return np.interp(np.arange(BINS + 1), np.r_[filled, BINS], np.r_[self.background[filled], 1])

    def selections(self) -> Selections:
        """A bin that no box fell into gets the next looser selection, or the loosest one that the ranges allow."""
        filled = self.filled
        source = filled[np.minimum(np.searchsorted(filled, np.arange(BINS)), len(filled) - 1)]
        lower, upper = (
            np.column_stack([axis.cut_values(column) for axis, column in zip(self.axes, edge[source].T, strict=True)])
            for edge in (self.first, self.last)
        )
        return Selections(lower, upper, self.background[source])


def _bins(signal: Array) -> Array:
    # The margin keeps exactly 29 of 100 events out of bin 28.
    bins: Array = np.minimum((signal * BINS + 1e-9).astype(np.intp), BINS - 1)
    return bins


class Shapes:
    """Boxes from a fitter's parameters, all between 0 and 1.

    Parameter 0 is the signal efficiency that the box would have for independent variables. The others, one per
    edge that may cut, share the loss out between the edges. So random points cover all efficiencies however many
    variables there are, and a good shape found at one efficiency is a good guess at the next.
    """

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._edges = np.flatnonzero([axis.has_lower for axis in axes] + [axis.has_upper for axis in axes])
        self._places = np.array([axis.lower_by_share for axis in axes] + [axis.upper_by_share for axis in axes])
        self._offsets = np.arange(len(self._places))[:, np.newaxis] * (SHARE_STEPS + 1)
        # With many edges, a steeper power keeps the number that cut hard small.
        self._power = max(2.0, len(self._edges) / 4)
        self.parameter_count = 1 + len(self._edges)

    def boxes(self, parameters: Array) -> tuple[Array, Array]:
        columns = np.ascontiguousarray(parameters.T, np.float32)
        pull = np.zeros((2, len(self._places) // 2, len(parameters)), np.float32)
        strength = np.maximum(columns[1:] - _OPEN_BELOW, 0) / (1 - _OPEN_BELOW)
        pull.reshape(-1, len(parameters))[self._edges] = strength**self._power
        on_variable = pull[0] + pull[1] + 1e-30
        kept = np.exp(on_variable / on_variable.sum(axis=0) * np.log(columns[0] + 1e-6))
        return self.cutting_off(pull * ((1 - kept) / on_variable))

    def cutting_off(self, shares: Array) -> tuple[Array, Array]:
        """The boxes that give up these (2, variables, boxes) shares of signal below and above."""
        steps = np.ceil(np.clip(shares, 0, 1) * SHARE_STEPS).astype(np.intp).reshape(len(self._places), -1)
        first, last = np.split(self._places.take(steps + self._offsets), 2)
        return np.ascontiguousarray(first.T), np.ascontiguousarray(last.T)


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
        bins = _bins(signal)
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

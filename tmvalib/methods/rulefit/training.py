"""From events to an ensemble: generate rules, add linear terms, fit, and drop what is unimportant."""

import logging
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.base.statistics.moments import moments
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import TrainingError
from tmvalib.methods.rulefit.design import Design, passed_rules, require_weight
from tmvalib.methods.rulefit.ensemble import Ensemble, LinearTerms, RuleStatistics
from tmvalib.methods.rulefit.forests import friedman_forest, tmva_forest
from tmvalib.methods.rulefit.options import MAX_RULES, is_friedman
from tmvalib.methods.rulefit.paths import Fit, fit_directed, fit_lasso, is_validation
from tmvalib.methods.rulefit.rules import Rules, boxes_of, without_similar
from tmvalib.methods.rulefit.scoring import as_columns
from tmvalib.options import Options

log = logging.getLogger(__name__)

_TYPICAL_RULE_SIGMA = 0.4  # for supports spread evenly between 0 and 1
_SPLIT_SEED = 0


def _spread(x: Array, weight: Array) -> Array:
    """Each column's standard deviation; 1 for a constant."""
    variance = np.diag(moments(x, np.abs(weight)).covariance)
    return np.sqrt(np.where(variance > 0, variance, 1))


def generate_rules(sample: Sample, rank: Array, info: DataInfo, options: Options) -> Rules:
    if options["Model"] == "ModLinear":
        return Rules.of([])
    if not is_friedman(options):
        # Rules that were cut to fit the validation events would hide the overtraining that those are to show.
        sample = sample.take(~is_validation(rank, options))
        require_weight(sample.weight, "the forest")
    forest, distance = (friedman_forest, 0) if is_friedman(options) else (tmva_forest, options["RuleMinDist"])
    trees = forest(sample, [variable.is_integer for variable in info.variables], options)
    distinct = without_similar(chain.from_iterable(map(boxes_of, trees)), _spread(sample.x, sample.weight), distance)
    boxes = []
    with progress("Growing the forest", None, "rules") as advance:
        for box in islice(distinct, MAX_RULES + 1):
            boxes.append(box)
            advance(1)
    if len(boxes) > MAX_RULES:
        raise TrainingError(
            f"the forest gives more than {MAX_RULES:,} rules. Lower nTrees, or raise fEventsMin or RuleMinDist."
        )
    return Rules.of(boxes)


def _statistics(events: Design, total_weight: float) -> RuleStatistics:
    support, signal = events.project(events.weight), events.project(events.weight * (events.truth > 0))
    purity = np.divide(signal, support, out=np.zeros_like(support), where=support > 0)
    return RuleStatistics(support.clip(0, 1), purity.clip(0, 1), support * total_weight)


def _linear_terms(sample: Sample, options: Options, sigma: float) -> LinearTerms:
    if options["Model"] == "ModRule":
        return LinearTerms(*np.empty((3, 0)))
    quantiles, weight = [options["LinQuantile"], 1 - options["LinQuantile"]], sample.weight
    bounds = [np.quantile(column, quantiles, weights=weight, method="inverted_cdf") for column in sample.x.T]
    low, high = np.array(bounds, np.float32).T
    norm = sigma / _spread(sample.x.clip(low, high), sample.weight)
    return LinearTerms(low.astype(np.float64), high.astype(np.float64), norm)


def _without_unimportant(ensemble: Ensemble, linear_mean: Array, min_importance: float) -> Ensemble:
    """The offset takes over the mean of what is dropped."""
    threshold = max(min_importance * ensemble.largest_importance, np.finfo(float).tiny)
    rule_kept, linear_kept = ensemble.rule_importance >= threshold, ensemble.linear_importance >= threshold
    dropped = (ensemble.rule_coefficients * ensemble.statistics.support)[~rule_kept].sum()
    dropped += (ensemble.linear_coefficients * linear_mean)[~linear_kept].sum()
    return replace(
        ensemble,
        offset=float(ensemble.offset + dropped),
        rules=Rules.of([box for box, kept in zip(ensemble.rules.boxes(), rule_kept, strict=True) if kept]),
        rule_coefficients=ensemble.rule_coefficients[rule_kept],
        statistics=RuleStatistics(*(column[rule_kept] for column in ensemble.statistics)),
        linear_coefficients=np.where(linear_kept, ensemble.linear_coefficients, 0.0),
    )


def train_ensemble(sample: Sample, info: DataInfo, options: Options) -> tuple[Ensemble, Fit]:
    rank = sample.shuffled_rank(_SPLIT_SEED)
    rules, total_weight = generate_rules(sample, rank, info, options), float(sample.weight.sum())
    count, truth = len(rules.starts) - 1, np.where(sample.is_signal, 1.0, -1.0)
    no_linear_terms = np.empty((0, len(sample)), np.float32)
    events = Design(count, passed_rules(rules, sample.x), no_linear_terms, truth, sample.weight / total_weight)
    statistics = _statistics(events, total_weight)
    support = float(statistics.support.mean()) if count else 0.0
    sigma = _TYPICAL_RULE_SIGMA if is_friedman(options) or not 0 < support < 1 else (support * (1 - support)) ** 0.5

    linear = _linear_terms(sample, options, sigma)
    values = linear.values(sample.x)
    linear_mean = events.weight @ values
    values -= linear_mean  # before rounding to float32
    events = replace(events, linear=as_columns(values))
    del values

    log.info("Fitting %d rules and %d linear terms.", count, len(linear_mean))
    fit = (fit_lasso if is_friedman(options) else fit_directed)(events, rank, options)
    of_rules, of_linear = np.split(fit.coefficients.terms, [count])
    offset = float(fit.coefficients.offset - of_linear @ linear_mean)
    ensemble = Ensemble(offset, rules, of_rules, statistics, linear, of_linear, support, sigma)
    return _without_unimportant(ensemble, linear_mean, options["MinImp"]), fit

"""The quick forests by which `defaults: auto` learns what a sample needs."""

import logging
from dataclasses import replace

import numpy as np

from tmvalib.base.compiled.threads import thread_map, use_threads
from tmvalib.base.files.logs import VERBOSE
from tmvalib.data.info import REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.auto import Findings, Size, can_validate, settled
from tmvalib.methods.bdt.events import normalised, size_of
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.planting import grower_for
from tmvalib.methods.bdt.stopping import Trials

log = logging.getLogger(__name__)

_RATE, _PATIENCE = 0.25, 10
_MOST_TREES = 120
_MOST_EVENTS = 25_000
_FEWEST_FOR_DEEP_TREES = 2000
_MOST_LINEAR_VARIABLES = 200
_MARGIN = 1.7  # in standard deviations of the difference in loss
_PILOTED = ("Shrinkage", "LeafL2", "UseSymmetricTrees", "UseLinearStart")
_EVENTS_FOR_CORRELATIONS, _FEWEST_REDUNDANT_VARIABLES, _REDUNDANCY = 2000, 7, 0.3
_SEED = 4


def _thinned(plan: Plan, sample: Sample) -> Sample:
    """Large classes are thinned and small ones kept."""
    shares = _MOST_EVENTS / len(plan.info.classes) / np.bincount(sample.class_id)
    if len(sample) <= _MOST_EVENTS:
        return sample
    thinned = sample.take(sample.shuffled_rank(_SEED) < shares[sample.class_id])
    totals = np.bincount(thinned.class_id, thinned.weight, len(shares))
    return normalised(plan, thinned) if (totals > 0).all() else sample


def with_choices(booked: Plan, sample: Sample) -> Plan:
    """The plan with the options that were left open filled in."""
    size = size_of(sample)
    plan = settled(booked, size)
    is_open = booked.options.defaults == "auto" and any(booked.options[name] is None for name in _PILOTED)
    if not (is_open and plan.boost_type == "Grad" and can_validate(booked, size)):
        return plan
    return settled(booked, size, _explore(booked, _thinned(booked, sample), size))


def _is_redundant(sample: Sample) -> bool:
    """Whether a typical variable has a good correlation of ranks with another. Then trees gain from taking turns."""
    some = sample.x[:: len(sample) // _EVENTS_FOR_CORRELATIONS + 1]
    ranks = np.array([np.searchsorted(np.sort(values), values) for values in some.T if np.ptp(values)])
    if len(ranks) < _FEWEST_REDUNDANT_VARIABLES:
        return False
    return bool(np.abs(np.corrcoef(ranks) - np.eye(len(ranks))).max(axis=1).mean() > _REDUNDANCY)


def _explore(booked: Plan, sample: Sample, whole: Size) -> Findings:
    size = size_of(sample)
    most = int(_MOST_TREES / booked.info.output_count**0.5)
    pace = {"Shrinkage": _RATE, "UseEarlyStopping": True, "Patience": _PATIENCE, "NTrees": most, "Flatness": 0}
    quick = replace(booked, options=booked.options.updated(**pace))
    kinds = [plain := Findings(redundant=_is_redundant(sample))]
    if booked.can_start_linear and len(booked.info.variables) <= _MOST_LINEAR_VARIABLES:
        kinds.append(plain._replace(linear=True))
    if size.worth >= _FEWEST_FOR_DEEP_TREES:
        kinds.append(plain._replace(deep=True))
    plans = [settled(quick, size, kind) for kind in kinds]
    with use_threads(1):  # the pilots get a thread each instead
        grower = grower_for(plans[0], sample)
    pilots = [Trials(plan, sample, grower) for plan in plans]
    thread_map(Trials.run, pilots)
    found = dict(zip(kinds, pilots, strict=True))
    for kind, pilot in found.items():
        log.log(
            VERBOSE, "Pilot (linear %s, deep %s): loss %.6g at %d trees.", *kind[:2], pilot.losses.sum(), pilot.best
        )
    winners = [kind for kind in kinds if _beats(found[kind], pilots[0], kind, booked)] or kinds[:1]
    rounds = min((found[kind] for kind in winners), key=lambda pilot: pilot.losses.sum()).best
    # A pilot that was cut short would have gone on, and more events bear a longer path.
    path = _RATE * rounds * (1.7 if rounds * 1.25 > most else 1) * (whole.worth / size.worth) ** 0.25
    return plain._replace(
        linear=any(kind.linear for kind in winners), deep=any(kind.deep for kind in winners), path=path
    )


def _beats(pilot: Trials, plain: Trials, kind: Findings, plan: Plan) -> bool:
    """Chance must not undo what is best on most samples. In regression, a linear start rarely does harm."""
    gains = plain.losses - pilot.losses
    needed = 0 if kind.linear and plan.info.analysis == REGRESSION else _MARGIN
    return bool(gains.sum() > needed * np.sqrt(len(gains)) * gains.std())

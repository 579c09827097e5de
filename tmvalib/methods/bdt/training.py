"""Grow the forest."""

import logging

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_count, use_threads
from tmvalib.base.files.logs import VERBOSE
from tmvalib.base.files.progress import progress
from tmvalib.blocks.trees import LEAF, Forest
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.errors import TrainingError
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.methods.bdt.events import normalised, treat_negative_weights
from tmvalib.methods.bdt.monitor import Monitor, Validation, few_events
from tmvalib.methods.bdt.pilots import with_choices
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.planting import Grown, Planting, grower_for
from tmvalib.methods.bdt.preselection import TailCut, find_tail_cuts, preselect
from tmvalib.methods.bdt.stopping import grow_until_no_gain

log = logging.getLogger(__name__)

_TOLERATED_RISE = 1.02  # of the squared error


def _grow(plan: Plan, sample: Sample) -> tuple[Planting, Validation | None]:
    options = plan.options
    # Threads that each have a forest of their own need not wait for each other within a tree.
    has_forest_each = plan.stops_early and thread_count() <= 1 + options["ValidationParts"]
    with use_threads(1 if has_forest_each else thread_count()):
        planting = Planting(plan, sample, grower_for(plan, sample))
    with progress("BDT", None if plan.stops_early else options["NTrees"], "trees") as advance:
        if plan.stops_early:
            return planting, grow_until_no_gain(planting, sample, advance)
        while planting.rounds < options["NTrees"] and not planting.is_finished:
            planting.grow_round()
            advance(1)
    return planting, None


def _useful(plan: Plan, grown: list[Grown]) -> list[Grown]:
    # A lone tree is the best answer there is, even if boosting would give it no weight.
    useful = [entry for entry in grown if entry.verdict.weight > 0]
    useful = useful or [grown[0]._replace(verdict=grown[0].verdict._replace(weight=1.0))]
    if plan.is_adaptive and len(useful) < plan.options["NTrees"]:
        perfect = grown[-1].verdict.is_final and grown[-1].verdict.weight > 0
        reason = "the last makes no error" if perfect else "the others were no better than chance"
        log.info("The forest has %d of %d trees: %s.", len(useful), plan.options["NTrees"], reason)
    return useful


def _preselected(plan: Plan, sample: Sample) -> tuple[tuple[TailCut, ...], Sample]:
    if not (plan.options["DoPreselection"] and plan.info.analysis == CLASSIFICATION):
        return (), sample
    cuts = find_tail_cuts(sample)
    return cuts, sample.take(preselect(cuts, sample.x) == 0)


def train_forest(plan: Plan, sample: Sample) -> tuple[Ensemble, Monitor]:
    """The ensemble's plan has the options that were left open filled in."""
    tail_cuts, sample = _preselected(plan, treat_negative_weights(plan, sample))
    sample = normalised(plan, sample)
    plan = with_choices(plan, sample)
    planting, validation = _grow(plan, sample)
    options, grown, offset = plan.options, planting.grown, planting.booster.offset
    for entry, shift in zip(grown, planting.booster.shifts, strict=False):
        entry.tree.nodes["value"] += shift
    trees, verdicts, sizes = zip(*_useful(plan, grown), strict=True)

    forest = Forest.of(trees)
    if len(forest.nodes) == len(forest):
        _explain_no_split(plan, len(sample), max(sizes) > 1)
    strengths = np.array([verdict.weight for verdict in verdicts])
    weights = strengths if options["UseWeightedTrees"] else np.ones(len(forest))
    if plan.boost_type == "Grad" and plan.info.analysis == REGRESSION:
        weights = np.r_[offset, weights[1:]]
    log.log(VERBOSE, "Nodes per tree: %.1f grown, %.1f kept.", np.mean(sizes), len(forest.nodes) / len(forest))
    ensemble, few = _ensemble(plan, forest, weights, tail_cuts), few_events(sample)
    if plan.is_adaptive and plan.info.analysis == REGRESSION:
        ensemble = _before_it_degrades(ensemble, few)
    kept = len(ensemble.forest)
    errors = np.array([verdict.error for verdict in verdicts])
    return ensemble, Monitor(strengths[:kept], errors[:kept], np.array(sizes[:kept]), few, validation)


def _before_it_degrades(ensemble: Ensemble, sample: Sample) -> Ensemble:
    """On noisy targets AdaBoost.R2 ends up fitting only outliers, which shows even in the training error."""
    trees = len(ensemble.forest)
    lengths = np.unique(np.ceil(trees / 1.5 ** np.arange(20)).astype(int))
    squares = (ensemble.staged_regression(sample.x, lengths) - sample.targets[:, 0]) ** 2 @ np.abs(sample.weight)
    length = int(lengths[squares <= _TOLERATED_RISE * squares.min()][-1])
    if length == trees:
        return ensemble
    log.info("The forest keeps its first %d of %d trees: the later ones raise the training error.", length, trees)
    return ensemble.first_rounds(length)


def _explain_no_split(plan: Plan, events: int, pruned: bool) -> None:
    remedy = (
        "Lower PruneStrength."
        if pruned
        else "Lower the least size of a leaf (nEventsMin, MinNodeSize), add events, or check the variables."
    )
    log.warning("No tree has a split on these %d events, so the BDT's response is a constant. %s", events, remedy)


def _ensemble(plan: Plan, forest: Forest, weights: Array, tail_cuts: tuple[TailCut, ...]) -> Ensemble:
    """Rounded to single precision, in which TMVA reads a forest."""
    values = forest.nodes["value"]
    votes = np.where(values > plan.options["NodePurityLimit"], 1, -1) * (forest.nodes["variable"] == LEAF)
    if not (np.abs(values) < np.finfo(np.float32).max).all():
        raise TrainingError("the boosting diverged. Lower Shrinkage.")
    values[:] = (values.clip(0, 1) if plan.has_class_trees else values).astype(np.float32)
    return Ensemble(plan, forest, weights.astype(np.float32), plan.has_class_trees, votes, tail_cuts)

"""One forest while it grows, a round of trees at a time."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, PoissonBags, Tree, make_grower
from tmvalib.blocks.trees.binned import BinnedGrower
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.adaptive import AdaBoost, AdaBoostR2
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.gradient import BinomialBoost, GradientBoost, MultinomialBoost
from tmvalib.methods.bdt.gradient_flat import FlatBoost
from tmvalib.methods.bdt.gradient_regression import RegressionBoost
from tmvalib.methods.bdt.linear_start import LinearStart
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.pruner import Pruner

_BAG_SEED, _VALIDATION_SEED = 1, 2
_GRADIENT_BOOSTERS = {CLASSIFICATION: BinomialBoost, MULTICLASS: MultinomialBoost, REGRESSION: RegressionBoost}


class Grown(NamedTuple):
    tree: Tree
    verdict: Verdict
    nodes_before_pruning: int


def grower_for(plan: Plan, sample: Sample) -> Grower:
    discrete = [variable.is_integer and plan.options["VarTransform"] == "None" for variable in plan.info.variables]
    return make_grower(sample.x, plan.options["nCuts"], discrete, plan.fisher_cuts, sample.weight, plan.grids)


def _booster(plan: Plan, sample: Sample, grower: Grower, held: Array) -> Booster:
    if plan.flatness and plan.options["Flatness"]:
        return FlatBoost(plan, sample, grower, plan.flatness, held)
    kind: type[Booster] = Booster
    if plan.boost_type == "Grad":
        kind = _GRADIENT_BOOSTERS[plan.info.analysis]
    elif plan.is_adaptive:
        kind = AdaBoostR2 if plan.info.analysis == REGRESSION else AdaBoost
    return kind(plan, sample, grower)


def _draws(plan: Plan, sample: Sample, usable: Array) -> Iterator[Draw]:
    """A draw for each round of trees."""
    bags = PoissonBags(len(sample), plan.bag_fraction(len(sample)), _BAG_SEED) if plan.resamples else None
    # Elements of one tree entry are alike, so they must not validate each other.
    entries = np.unique(sample.entry, return_inverse=True)[1] if plan.validates else None
    rng = np.random.default_rng(_VALIDATION_SEED)
    while True:
        bag = bags.draw() * usable if bags else usable
        if entries is None:
            yield Draw(bag, None)
        else:
            held = (rng.random(len(entries)) < plan.options["PruningValFraction"])[entries]
            yield Draw(bag * ~held, held)


class Planting:
    """With `held` events it is a trial: it leaves those out, follows their responses, and keeps no trees."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower, held: Array | None = None) -> None:
        self.plan, self.grower, self._is_trial = plan, grower, held is not None
        self.booster = _booster(plan, sample, grower, np.zeros(len(sample), bool) if held is None else held)
        usable = grower.no_bag if held is None else (~held).view(np.uint8)
        self._draws = _draws(plan, sample, usable)
        self._pruner = None if plan.prune_method == "NoPruning" else Pruner(self.booster)
        self._growth, self._prunes_first = plan.growth(len(sample)), plan.options["PruneBeforeBoost"]
        self.grown: list[Grown] = []
        if plan.options["UseLinearStart"]:
            start = LinearStart(cast(GradientBoost, self.booster), cast(BinnedGrower, grower).bins, usable)
            self.grown += [] if self._is_trial else [Grown(tree, Verdict(), len(tree.nodes)) for tree in start.trees()]
        self.linear_rounds = len(self.grown) // self.booster.trees_per_round  # not counted in `rounds`
        self.rounds, self.is_finished = 0, False

    def grow_round(self) -> None:
        booster, draw = self.booster, next(self._draws)
        magnitudes = booster.magnitudes if draw.bag is self.grower.no_bag else None
        for seed in range(self.rounds * booster.trees_per_round, (self.rounds + 1) * booster.trees_per_round):
            booster.prepare(draw)
            whole = self.grower.grow(booster.weight, booster.target, self._growth, draw.bag, seed, magnitudes)
            tree = self._pruner.prune(whole, draw.held) if self._pruner else whole
            verdict = booster.learn(tree if self._prunes_first else whole, draw)
            if not self._is_trial:
                self.grown.append(Grown(tree, verdict, len(whole.nodes)))
        self.rounds, self.is_finished = self.rounds + 1, verdict.is_final

    def grow_to(self, rounds: int) -> None:
        while self.rounds < rounds:
            self.grow_round()

    def keep(self, rounds: int) -> None:
        del self.grown[(self.linear_rounds + rounds) * self.booster.trees_per_round :]

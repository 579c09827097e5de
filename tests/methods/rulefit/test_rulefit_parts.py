"""Rules, the bit-packed terms and the two kinds of step, against brute force and scikit-learn."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Lasso

from tests.support import gaussians
from tmvalib.blocks.trees import LEAF, Growth, make_grower
from tmvalib.methods.rulefit.descent import Coefficients, Surface, Walker
from tmvalib.methods.rulefit.design import Design, passed_rules
from tmvalib.methods.rulefit.forests import friedman_forest, subsample_size, tmva_forest
from tmvalib.methods.rulefit.paths import Fit, History, best_tau, directed_path
from tmvalib.methods.rulefit.rules import Rules, boxes_of, without_similar
from tmvalib.methods.rulefit.scoring import as_columns
from tmvalib.training.booking import book

INF = np.inf


def options(text):
    return book("RuleFit", "RuleFit", text).options


def passes(box, x):
    return np.all([(x[:, v].astype(float) > low) & (x[:, v].astype(float) < high) for v, (low, high) in box.items()], 0)


def random_design(events, rules, strength=1.0, seed=0):
    """A Design, and its terms as a plain (events, terms) matrix."""
    rng = np.random.default_rng(seed)
    x = (0.4 * rng.normal(size=(events, 3))).astype(np.float32)
    starts = rng.uniform(-0.6, 0.2, (rules, 2))
    boxes = [{k % 3: (a, a + 0.5), (k + 1) % 3: (b, INF)} for k, (a, b) in enumerate(starts)]
    truth = np.where(strength * (x[:, 0] - np.abs(x[:, 1]) + 0.3) > 0.4 * rng.normal(size=events), 1.0, -1.0)
    weight = rng.uniform(0.5, 2, events)
    design = Design(rules, passed_rules(Rules.of(boxes), x), as_columns(x), truth, weight / weight.sum())
    return design, np.column_stack([*(passes(box, x) for box in boxes), x]).astype(float)


def test_a_rule_holds_the_events_of_its_node_even_on_the_cut():
    _, sample = gaussians(500)
    tree = make_grower(sample.x).grow(sample.weight, sample.is_signal, Growth("GiniIndex", min_events=20))
    boxes = boxes_of(tree)
    assert len(boxes) == 2 * ((tree.nodes["variable"] == LEAF).sum() - 1)
    assert [passes(box, sample.x).sum() for box in boxes] == tree.nodes["count"][1:].tolist()
    on_cut = np.full((1, 3), tree.nodes["cut"][0])
    assert [passes(box, on_cut)[0] for box in boxes[:2]] == [False, True]


def test_distance_is_in_standard_deviations_and_only_between_rules_of_one_shape():
    boxes = [{0: (0, INF), 1: (-INF, 0)}, {0: (3, INF), 1: (-INF, 40)}, {0: (0, INF), 1: (0, INF)}]
    spread = np.array([10.0, 100.0])
    assert list(without_similar(boxes, spread, 0.49)) == boxes
    assert list(without_similar(boxes, spread, 0.51)) == [boxes[0], boxes[2]]


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([1, 7, 700, 33_000]), st.integers(0, 70))
def test_packed_terms_act_like_the_plain_matrix(events, rules):
    design, matrix = random_design(events, rules)
    coefficients = np.random.default_rng(1).normal(size=rules + 3)
    np.testing.assert_allclose(design.combine(coefficients, 2.0), matrix @ coefficients + 2, atol=1e-12)
    np.testing.assert_allclose(design.project(design.weight), design.weight @ matrix, atol=1e-12)
    covariance = np.cov(matrix.T, aweights=design.weight, ddof=0)
    np.testing.assert_allclose(Surface(design).curvature[:, : rules + 3], 2 * covariance, atol=1e-5)


def plain_path(design, matrix, tau, steps):
    """The responses at the end of the guide's path, with every gradient taken from the events."""
    centred, level = matrix - design.weight @ matrix, design.weight @ design.truth
    terms = np.zeros(matrix.shape[1])
    for _ in range(steps):
        response = level + centred @ terms
        pull = design.weight * (design.truth - response) * (np.abs(response) < 1)
        gradient = 2 * pull @ centred
        terms += 0.01 * gradient * (np.abs(gradient) >= tau * np.abs(gradient).max())
        level += pull.sum()
    return level + centred @ terms


@pytest.mark.parametrize("tau", [0.0, 0.5, 1.0])
@pytest.mark.parametrize(("strength", "tolerance"), [(0.2, 1e-4), (3.0, 0.03)], ids=["on the ramp", "beyond it"])
def test_directed_path_is_the_guides(tau, strength, tolerance):
    design, matrix = random_design(1000, 20, strength)
    offset, terms = directed_path(Surface(design), design, options("GDNSteps=1500"), tau).coefficients
    expected = plain_path(design, matrix, tau, 1500)
    assert (np.abs(expected).max() > 1) == (strength > 1)
    assert np.sqrt(np.mean((offset + matrix @ terms - expected) ** 2)) < tolerance


def test_a_huge_step_size_still_descends():
    design, _ = random_design(1000, 40)
    history = directed_path(Surface(design), design, options("GDNSteps=50:GDStep=100"), 0).history
    assert history.training[-1] < 0.7 * history.training[0]


def test_lasso_is_scikit_learns_on_the_ramp():
    design, matrix = random_design(1000, 20, strength=0.3)
    walker = Walker(Surface(design))
    walker.follow_lasso(np.geomspace(0.3, 0.01, 200))
    offset, terms = walker.coefficients
    peer = Lasso(alpha=0.01 / 2, tol=1e-10).fit(matrix, design.truth, design.weight)
    assert 0 < np.count_nonzero(terms) < len(terms)
    np.testing.assert_allclose(np.r_[offset, terms], np.r_[peer.intercept_, peer.coef_], atol=1e-3)


@pytest.mark.parametrize("precision", [0.5, 0.1, 0.01, 0.001])
@pytest.mark.parametrize("optimum", [0.0, 0.3721, 0.88, 1.0])
def test_tau_is_found_to_its_precision(precision, optimum):
    def path(tau):
        return Fit(Coefficients(0, np.empty(0)), History([0], [0], [abs(tau - optimum)]), tau)

    tau = best_tau(path, precision).regulator
    assert tau == pytest.approx(round(optimum / precision) * precision)


@pytest.mark.parametrize(("kind", "events"), [("AdaBoost", 2000), ("Random", 368)])
def test_forest_type_and_node_sizes(kind, events):
    _, sample = gaussians(2000)
    trees = list(tmva_forest(sample, (), options(f"ForestType={kind}:nTrees=7:fEventsMin=0.2:fEventsMax=0.3")))
    assert [tree.nodes["count"][0] for tree in trees] == [events] * 7
    assert len({tree.nodes["cut"][0] for tree in trees}) > 3
    split = np.concatenate([tree.nodes["count"][tree.nodes["variable"] != LEAF] for tree in trees])
    assert 0.2 <= split.min() / events < 0.35


@pytest.mark.parametrize("leaves", [2, 6])
def test_friedmans_forest_has_the_asked_size(leaves):
    _, sample = gaussians(2000)
    trees = list(friedman_forest(sample, (), options(f"RFNrules=3000:RFNendnodes={leaves}")))
    assert 2900 <= sum(len(tree.nodes) - 1 for tree in trees) <= 3000
    assert np.mean([(tree.nodes["variable"] == LEAF).sum() for tree in trees]) == pytest.approx(leaves, rel=0.15)
    assert {tree.nodes["count"][0] for tree in trees} == {subsample_size(2000)}

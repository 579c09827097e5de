"""Scoring, pruning and quantiles against plain Python and scikit-learn."""

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from tmvalib.blocks.trees import LEAF, Forest, Growth, make_grower
from tmvalib.blocks.trees.growth import FisherCuts
from tmvalib.blocks.trees.pruning import cost_complexity, expected_error, subtree_sums
from tmvalib.blocks.trees.quantiles import central_means, quantiles_by_group
from tmvalib.blocks.trees.scoring import Scorer


def walk(tree, event):
    node = tree.nodes[0]
    while node["variable"] != LEAF:
        if node["variable"] < len(event):
            above = event[node["variable"]] >= node["cut"]
        else:
            above = tree.projections[node["variable"] - len(event)] @ np.r_[event, 1] > node["cut"]
        node = tree.nodes[node["below"] + above]
    return node["value"]


@pytest.mark.parametrize("walked", [False, True])
@pytest.mark.parametrize("outputs", [1, 3])
def test_scores_equal_a_plain_walk(monkeypatch, walked, outputs):
    monkeypatch.setattr("tmvalib.blocks.trees.scoring._MOST_SPLITS_PER_TREE", 0 if walked else 10**9)
    rng = np.random.default_rng(outputs)
    x = (rng.normal(size=(600, 3)) + rng.normal(size=(600, 1))).astype("f4")
    growers = make_grower(x), make_grower(x, fisher=FisherCuts(0, exclusive=False))
    trees = [
        growers[index % 2].grow(np.ones(600), rng.normal(size=600), Growth(max_leaves=1 + index, min_events=5))
        for index in range(54)
    ]
    trees[20].nodes["value"] = np.sign(trees[20].nodes["value"])  # splits between equal leaves are skipped
    forest, probe = Forest.of(trees), x[:131].copy()
    probe[:20, trees[2].nodes["variable"][0]] = trees[2].nodes["cut"][0]  # exactly on a cut is above it
    scorer = Scorer(forest, forest.nodes["value"], outputs)
    found = scorer.score(probe, np.transpose)
    wanted = np.array([[walk(tree, event) for tree in trees] for event in probe]).reshape(131, -1, outputs).sum(axis=1)
    np.testing.assert_allclose(found, wanted, atol=1e-5)
    np.testing.assert_array_equal(scorer.score(probe[130:], np.transpose), found[130:])


@pytest.mark.parametrize("variables, outputs", [(2, 1), (7, 3)])
def test_ranks_give_the_very_sums_of_values(monkeypatch, variables, outputs):
    """Over 255 cuts in a variable, every size of leaf table, constant trees, and events on cuts and at infinity."""
    rng = np.random.default_rng(variables)
    x = rng.normal(size=(3000, variables)).astype("f4")
    grower, sizes = make_grower(x, -1), [1, 2, 32, 33, 64, 65, 128, 129, 256] * 6
    forest = Forest.of([grower.grow(np.ones(3000), rng.normal(size=3000), Growth(max_leaves=n)) for n in sizes])
    splits = rng.choice(forest.nodes[forest.nodes["variable"] != LEAF], 1000)
    probe = x[:1111].copy()
    probe[np.arange(1000), splits["variable"]] = splits["cut"]
    probe[-2:] = [[np.inf], [-np.inf]]
    found = []
    for by_ranks in (True, False):
        monkeypatch.setattr("tmvalib.blocks.trees.scoring.ranks_pay", lambda *_, answer=by_ranks: answer)
        found.append(Scorer(forest, forest.nodes["value"], outputs).score(probe, np.transpose))
    np.testing.assert_array_equal(*found)
    wanted = np.array([[walk(forest[i], event) for i in range(len(forest))] for event in probe[-20:]])
    np.testing.assert_allclose(found[0][-20:], wanted.reshape(20, -1, outputs).sum(axis=1), atol=1e-5)


def noisy_tree():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (1000, 2)).astype("f4")
    target = (np.sign(x[:, 0]) + x[:, 1] + rng.normal(size=1000)).astype("f4")
    grower = make_grower(x, -1)
    return grower, target, grower.grow(np.ones(1000), target, Growth(min_events=8))


@pytest.mark.parametrize("strength", [0.5, 3, 20])
def test_cost_complexity_equals_scikit_learns(strength):
    grower, target, tree = noisy_tree()
    pruned = tree.cut_back(cost_complexity(tree, subtree_sums(tree, tree.nodes["gain"]), strength))
    peer = DecisionTreeRegressor(min_samples_leaf=8, ccp_alpha=strength / 1000).fit(grower.x, target)
    assert len(pruned.nodes) == peer.tree_.node_count < len(tree.nodes)
    np.testing.assert_allclose(pruned.nodes["value"][grower.leaves(pruned)], peer.predict(grower.x), atol=1e-6)


def test_the_automatic_strength_is_the_best_in_validation():
    _, _, tree = noisy_tree()
    cost = subtree_sums(tree, tree.nodes["gain"])
    checked = cost + 4 * np.random.default_rng(1).random(len(cost))

    def validation_cost(is_split):
        below = tree.nodes["below"][is_split]
        kept = np.r_[0, below, below + 1]
        return checked[kept[~is_split[kept]]].sum()

    scanned = min(validation_cost(cost_complexity(tree, cost, strength)) for strength in np.geomspace(0.01, 100, 300))
    assert validation_cost(cost_complexity(tree, cost, -1, checked)) == pytest.approx(scanned, rel=1e-3)


def test_expected_error_prunes_where_the_formula_says():
    x = np.repeat([0, 0, 1, 1], [60, 30, 4, 6]).astype("f4")[:, None]
    tree = make_grower(x).grow(np.ones(100), np.repeat([0, 1, 0, 1], [60, 30, 4, 6]), Growth("GiniIndex"))
    error = np.minimum(tree.nodes["value"], 1 - tree.nodes["value"])
    # The split saves 2 errors, and adds to the standard deviations.
    turning_point = 2 / (np.sqrt(60 * 30 / 90) + np.sqrt(4 * 6 / 10) - np.sqrt(64 * 36 / 100))
    assert expected_error(tree, error, 0.99 * turning_point)[0]
    assert not expected_error(tree, error, 1.01 * turning_point)[0]


@pytest.mark.parametrize("quantile", [0.01, 0.5, 0.7, 1])
def test_quantiles_equal_numpys(quantile):
    rng = np.random.default_rng(0)
    group, values = rng.integers(1, 9, 3000, np.uint32), np.round(rng.normal(size=3000), 2)
    weight = rng.random(3000)
    wanted = [
        np.quantile(values[group == g], quantile, weights=weight[group == g], method="inverted_cdf")
        for g in range(1, 9)
    ]
    assert quantiles_by_group(group, 10, values, weight, quantile).tolist() == [0, *wanted, 0]


@pytest.mark.parametrize("trees", [1, 2, 3, 7, 16, 33, 100])
def test_central_means_equal_a_sort(trees):
    rng = np.random.default_rng(trees)
    values, weights, reach = np.round(rng.normal(size=(trees, 70)), 1).astype("f4") + 0, rng.random(trees), trees // 6
    wanted = []
    for column in values.T:
        order = np.argsort(column, kind="stable")
        median = np.argmax(np.cumsum(weights[order]) > weights.sum() / 2)
        wanted.append(column[order][max(median - reach, 0) : median + reach + 1].mean())
    np.testing.assert_allclose(central_means(values, weights, reach), wanted, atol=1e-6)

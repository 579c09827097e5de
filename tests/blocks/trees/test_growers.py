"""Both growers against brute force and scikit-learn."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import xlogy
from sklearn.tree import DecisionTreeRegressor

from tmvalib.base.compiled.threads import use_threads
from tmvalib.blocks.trees import LEAF, Growth, PoissonBags, make_grower
from tmvalib.blocks.trees.binning import find_edges
from tmvalib.blocks.trees.growth import FisherCuts

BOTH = pytest.mark.parametrize("cuts", [255, -1], ids=["binned", "presorted"])

INDICES = {
    "GiniIndex": lambda s, b: s * b / (s + b) ** 2,
    "RegressionVariance": lambda s, b: s * b / (s + b) ** 2,
    "GiniIndexWithLaplace": lambda s, b: (s + 1) * (b + 1) / (s + b + 2) ** 2 * (s * b > 0),
    "CrossEntropy": lambda s, b: -sum(xlogy(p, p) for p in (s / (s + b), b / (s + b))),
    "MisClassificationError": lambda s, b: min(s, b) / (s + b),
    "SDivSqrtSPlusB": lambda s, b: s / np.sqrt(s + b),
}


def events(count=1500, seed=0):
    """Few enough distinct values for each to have its own bin."""
    rng = np.random.default_rng(seed)
    x = np.round(rng.normal(size=(count, 5)), 1).astype("f4")
    target = (x[:, 0] + x[:, 1] * x[:, 4] + rng.normal(size=count)).astype("f4")
    return x, rng.uniform(0.2, 2, count), target


def fitted(grower, *arguments, **more):
    tree = grower.grow(*arguments, **more)
    return tree.nodes["value"][grower.leaves(tree)]


@BOTH
@pytest.mark.parametrize("separation", INDICES)
def test_the_root_takes_the_best_of_all_cuts(cuts, separation):
    x, weight, target = events(400)
    signal = target > 0

    def cost(rows):
        s, b = weight[rows & signal].sum(), weight[rows & ~signal].sum()
        return (s + b) * INDICES[separation](s, b)

    best = min(cost(column >= cut) + cost(column < cut) for column in x.T for cut in np.unique(column)[1:])
    root = make_grower(x, cuts).grow(weight, signal, Growth(separation, max_depth=1)).nodes[0]
    above = x[:, root["variable"]] >= root["cut"]
    assert cost(above) + cost(~above) == pytest.approx(best)
    assert root["gain"] == pytest.approx(cost(above | True) - best)


@BOTH
@pytest.mark.parametrize("limits", [{"max_depth": 4}, {"max_leaves": 11}, {}], ids=str)
def test_regression_trees_equal_scikit_learns(cuts, limits):
    x, weight, target = events(4000)
    peer = DecisionTreeRegressor(
        max_depth=limits.get("max_depth"), max_leaf_nodes=limits.get("max_leaves"), min_samples_leaf=10
    )
    ours = fitted(make_grower(x, cuts), weight, target, Growth(min_events=10, **limits))
    np.testing.assert_allclose(ours, peer.fit(x, target, weight).predict(x), atol=1e-6)


def test_a_tree_is_the_same_when_histograms_cannot_be_kept(monkeypatch):
    x, weight, target = events(4000)
    growth = Growth(min_events=10, max_leaves=150)
    roomy = make_grower(x).grow(weight, target, growth)
    monkeypatch.setattr("tmvalib.blocks.trees.binned._POOL_BYTES", 0)
    assert make_grower(x).grow(weight, target, growth).nodes.tobytes() == roomy.nodes.tobytes()


@BOTH
def test_a_bag_equals_repeated_events(cuts):
    x, weight, target = events()
    bag = PoissonBags(len(x), 0.8, seed=3).draw()
    rows, growth = np.repeat(np.arange(len(x)), bag), Growth(max_depth=4, min_events=25)
    bagged = fitted(make_grower(x, cuts), weight, target, growth, bag)[rows]
    np.testing.assert_allclose(
        bagged, fitted(make_grower(x[rows], cuts), weight[rows], target[rows], growth), atol=1e-7
    )


@BOTH
@pytest.mark.parametrize("seed", range(6))
def test_leaves_hold_what_the_tree_says_and_obey_the_limits(cuts, seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 30, 3000]))
    x = (rng.standard_cauchy((count, 3)) * [1e-30, 1, 1e30]).astype("f4")
    weight, target = rng.normal(1, 0.8, count) * 10.0 ** rng.integers(-20, 20), rng.normal(size=count).astype("f4")
    grower = make_grower(x, cuts)
    tree = grower.grow(weight, target, Growth(min_share=0.02, max_depth=7))
    leaf, leaves = grower.leaves(tree), tree.nodes["variable"] == LEAF
    counts, weights = np.bincount(leaf)[leaves], np.bincount(leaf, weight)[leaves]
    np.testing.assert_array_equal(tree.nodes["count"][leaves], counts)
    np.testing.assert_allclose(tree.nodes["weight"][leaves], weights, rtol=1e-8)
    assert counts.min() >= 0.02 * count and weights.min() >= 0.02 * weight.sum() and tree.nodes["depth"].max() <= 7


@BOTH
def test_nothing_to_gain_or_to_grow_on_gives_one_leaf(cuts):
    x, weight, target = events(200)
    grower = make_grower(x, cuts)
    assert len(grower.grow(weight, np.full(200, 0.1), Growth()).nodes) == 1
    assert len(grower.grow(weight, target, Growth(), bag=np.zeros(200, np.uint8)).nodes) == 1
    assert len(grower.grow(-weight, target, Growth()).nodes) == 1
    assert len(make_grower(0 * x, cuts).grow(weight, target, Growth()).nodes) == 1


@pytest.mark.parametrize("cuts", [3, 20, 255, 1000, -1])
def test_a_step_is_found_to_within_the_spacing_of_the_cuts(cuts):
    x = np.linspace(0, 1, 10_000, dtype="f4")[:, None]
    grower, steps = make_grower(x, cuts), np.random.default_rng(0).uniform(0.1, 0.9, 40)
    found = [grower.grow(np.ones(len(x)), x[:, 0] > step, Growth(max_depth=1)).nodes["cut"][0] for step in steps]
    spacing = 1 / (cuts if cuts > 0 else len(x))
    assert spacing / 8 < np.abs(found - steps).mean() < spacing / 2


def test_the_grid_is_laid_anew_in_each_node():
    x = np.linspace(0, 1, 10_000, dtype="f4")[:, None]
    tree = make_grower(x, 1).grow(np.ones(len(x)), x[:, 0], Growth(max_depth=4))
    assert len(set(tree.nodes["cut"][tree.nodes["variable"] != LEAF])) == 15


def test_a_discrete_variable_has_all_its_cuts_tried():
    x = np.arange(100, dtype="f4").repeat(3)[:, None]
    tree = make_grower(x, 2, discrete=[True]).grow(np.ones(300), x[:, 0] > 41, Growth(max_depth=1))
    assert tree.nodes["cut"][0] == 41.5


def test_a_placeholder_value_takes_one_bin_only():
    edges = find_edges(np.r_[np.full(90_000, -999), np.linspace(0, 1, 10_000)].astype("f4"))
    assert -999 < edges[0] < 0 and len(edges) > 200


def test_edges_separate_neighbouring_and_huge_floats():
    values = np.array([-3e38, 1, np.nextafter(np.float32(1), np.float32(2)), 3e38, 3.4e38], "f4")
    assert np.searchsorted(find_edges(values), values, side="right").tolist() == [0, 1, 2, 3, 4]


@BOTH
@pytest.mark.parametrize("poisson", [False, True])
def test_random_variables_reach_the_root_as_often_as_they_should(cuts, poisson):
    x, weight, _ = events(60)
    grower, growth = make_grower(x, cuts), Growth(max_depth=1, variables_per_split=1, poisson_variables=poisson)
    share = np.mean([grower.grow(weight, x[:, 2], growth, seed=seed).nodes["variable"][0] == 2 for seed in range(1500)])
    drawn = stats.poisson(1).expect(lambda k: np.clip(k, 1, 5)) if poisson else 1
    assert share == pytest.approx(drawn / 5, abs=0.035)


@pytest.mark.parametrize("mean", [0.05, 0.6, 30])
def test_bags_are_poisson_and_independent(mean):
    bags = PoissonBags(50_000, mean, seed=0)
    first, second = bags.draw(), bags.draw()
    assert (first.mean(), first.var()) == pytest.approx((mean, mean), rel=0.06)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.02


def test_threads_do_not_change_a_tree():
    x, weight, target = events(80_000)
    bag, results = PoissonBags(len(x), 0.7, seed=0).draw(), []
    for threads in (1, 3):
        with use_threads(threads):
            grower = make_grower(x)
        assert grower.stripes.count == threads
        tree = grower.grow(weight, target, Growth(max_depth=9), bag)
        results.append(tree.nodes.tobytes() + grower.leaves(tree).tobytes())
    assert results[0] == results[1]


def test_a_fisher_cut_follows_the_discriminant_of_the_correlated_variables():
    rng = np.random.default_rng(0)
    signal = np.arange(20_000) % 2 == 0
    x = rng.multivariate_normal([1000, 0, 0], [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]], len(signal))
    x[signal] += [1, 0, 0.5]
    grower = make_grower(x.astype("f4"), 20, fisher=FisherCuts(0.8, exclusive=False))
    tree = grower.grow(np.ones(len(x)), signal, Growth("GiniIndex", max_depth=1))
    slopes = tree.projections[tree.nodes["variable"][0] - 3, :3]
    np.testing.assert_allclose(slopes / slopes[0], [1, -0.9, 0], atol=0.02)
    assert np.bincount(grower.leaves(tree))[1:].tolist() == tree.nodes["count"][1:].tolist()

"""The tree searches against brute force."""

import numpy as np
import pytest

from tmvalib.blocks.neighbours import volume_rule as rules
from tmvalib.blocks.neighbours.nearest import nearest
from tmvalib.blocks.neighbours.shares import share_error, shares
from tmvalib.blocks.neighbours.tree import build_tree, median_tree
from tmvalib.blocks.neighbours.volumes import VolumeSearch


def cloud(seed):
    """Events and points of a random size, with many ties for odd seeds."""
    rng = np.random.default_rng(seed)
    count, variables = rng.choice([1, 2, 63, 64, 65, 129, 1500]), rng.choice([1, 2, 4, 5, 9])
    x = rng.normal(size=(count + 40, variables)) * 2
    x = (np.round(x) if seed % 2 else x).astype(np.float32)
    return rng, x[:count], x[-50:]


@pytest.mark.parametrize("seed", range(24))
def test_nearest_are_those_of_brute_force_with_ties_to_the_earlier(seed):
    rng, x, points = cloud(seed)
    count = int(rng.choice([1, 8, 21, 100]))
    events, squares = nearest(build_tree(x), points, count)
    exact = ((points[:, None].astype(float) - x) ** 2).sum(axis=2)
    np.testing.assert_array_equal(events, np.argsort(exact, axis=1, kind="stable")[:, :count])
    np.testing.assert_allclose(squares, np.sort(exact, axis=1)[:, :count], rtol=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_a_box_holds_its_upper_face_but_not_its_lower(seed):
    rng, x, points = cloud(seed)
    widths, values = rng.choice([2.0, 6.0, 7.3], x.shape[1]), rng.normal(size=(len(x), 3))
    sums, squares = VolumeSearch(x, np.ones(len(x)), values, widths, rules.VolumeRule()).sums(points)
    steps = x - points[:, None].astype(float)
    inside = ((-widths / 2 < steps) & (steps <= widths / 2)).all(axis=2)
    np.testing.assert_allclose(sums, inside @ values, atol=1e-4)
    np.testing.assert_allclose(squares, inside @ values**2, atol=1e-4)


@pytest.mark.parametrize("ellipsoid", [False, True])
@pytest.mark.parametrize("width", [0.01, 1.0])
def test_an_adaptive_volume_holds_about_the_weight_asked_for(width, ellipsoid):
    rng = np.random.default_rng(0)
    x, points, weight = rng.normal(size=(4000, 3)), rng.normal(size=(300, 3)), rng.uniform(1, 3, 4000)
    rule = rules.VolumeRule(rules.ADAPTIVE, 100.0, 200.0, 150, 0.99, ellipsoid)
    content = VolumeSearch(x, weight, weight[:, None], np.full(3, width), rule).sums(points)[0]
    # As in TMVA, the last step of the search is not checked.
    assert ((content > 90) & (content < 210)).mean() > 0.97


@pytest.mark.parametrize("seed", range(8))
def test_the_median_tree_is_balanced_and_ordered(seed):
    _, x, _ = cloud(seed)
    event, depth, is_right = median_tree(x)
    assert sorted(event) == list(range(len(x))) and depth.max() == int(np.log2(len(x)))
    path = []
    for node in range(len(x)):
        path = [*path[: depth[node]], node]
        for level, (mother, daughter) in enumerate(zip(path, path[1:], strict=False)):  # noqa: RUF007
            step = (x[event[node]] - x[event[mother]])[level % x.shape[1]]
            assert step >= 0 if is_right[daughter] else step <= 0


def test_shares_and_their_binomial_error():
    sums = np.array([[30.0, 10], [-1, 2], [0, 0], [-1, -1]])
    np.testing.assert_allclose(shares(sums)[:, 0], [0.75, 0, 0.5, 0.5])
    np.testing.assert_allclose(share_error(sums, abs(sums))[[0, 2, 3]], [np.sqrt(0.75 * 0.25 / 40), 1, 1])

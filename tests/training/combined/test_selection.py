import numpy as np
import pytest

from tests.support import cpp_responses, make_sample, round_trip, train_entry
from tmvalib.errors import ConfigError
from tmvalib.job.trainings import unfold
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.combined.selection import set_sizes

GRAD = "BoostType=Grad:NTrees=60:Shrinkage=0.2:MaxDepth=3:nEventsMin=100"


def with_ballast(seed, count=12_000, regression=False):
    """var0 is strong and var1 a bent near copy; var2 is weaker, with placeholders; var3 and var4 are noise."""
    rng = np.random.default_rng(seed)
    strong, weak, *noise = rng.normal(size=(4, count))
    truth = 1.5 * strong + weak
    x = np.column_stack([strong, np.exp(strong + 0.03 * rng.normal(size=count)), weak, *noise])
    x[rng.random(count) < 0.1, 2] = -999
    if regression:
        return make_sample(x, targets=truth + rng.normal(size=count))
    weight = rng.lognormal(0, 0.3, count) * np.where(rng.random(count) < 0.05, -1, 1)
    return make_sample(x, truth - 2 < rng.logistic(size=count), weight)


@pytest.mark.parametrize("seed, regression", [(0, False), (1, False), (2, True)])
def test_noise_and_a_near_copy_are_dropped(seed, regression):
    info, sample = with_ballast(seed, regression=regression)
    trained = train_entry({"type": "BDT", "options": GRAD, "select_variables": True}, info, sample)
    assert trained.summary["selected_variables"] in (["var0", "var2"], ["var1", "var2"])
    assert round_trip(trained.model).info.labels == trained.summary["selected_variables"]
    assert trained.model.training_events == len(sample)
    assert [row["variables"] for row in trained.tables["Variable selection"]] == [5, 4, 3, 2, 1]


def test_two_variables_whose_difference_matters_both_stay():
    rng = np.random.default_rng(0)
    common, hidden, noise = rng.normal(size=(3, 4000))
    x = np.column_stack([noise, common, common + 0.05 * hidden])
    trained = train_entry(
        {"type": "LD", "select_variables": True}, *make_sample(x, 2 * hidden < rng.logistic(size=4000))
    )
    assert trained.summary["selected_variables"] == ["var1", "var2"]


def test_options_follow_their_variables_and_named_ones_stay():
    x = np.random.default_rng(0).normal(size=(3000, 4))
    info, sample = make_sample(x[:, :3], x[:, 2] < x[:, 3])
    entry = {"type": "Likelihood", "options": "NSmoothSig[2]=7:NSmoothSig[0]=9", "select_variables": True}
    model = train_entry(entry, info, sample).model
    assert "var0" not in model.info.labels
    assert model.method.options.changed() == {f"NSmoothSig[{model.info.labels.index('var2')}]": 7}
    entry = {"type": "LD", "options": "VarTransform=N(var0)", "select_variables": True}
    assert "var0" in train_entry(entry, info, sample).model.info.labels


def test_each_fold_selects_for_itself(tmp_path):
    info, sample = with_ballast(0, 2000)
    model = round_trip(train_entry({"type": "LD", "select_variables": True, "folds": 2}, info, sample).model)
    assert model.info.labels == info.labels
    (compiled,) = cpp_responses([(model, sample.x[:20])], tmp_path)
    np.testing.assert_allclose(compiled, model.respond(sample.take(slice(20))), atol=1e-6)


def test_a_step_is_one_job_that_waits_for_the_step_before():
    info, _ = with_ballast(0, 100)
    recipe = RecipeBook("guide").recipe("M", {"type": "LD", "select_variables": True})
    trainings = list(unfold({"M": recipe}, info).values())
    assert len(trainings) == recipe.job_count(info) == 6
    assert [each.parts for each in trainings[1:5]] == [(each,) for each in trainings[:4]]
    assert all(
        RecipeBook("guide").recipe("M", each.recipe.entry()).entry() == each.recipe.entry() for each in trainings
    )
    assert set_sizes(25)[:5] == [25, 23, 21, 19, 18] and len(set_sizes(200)) < 50


@pytest.mark.parametrize(
    "entry, message",
    [
        ({"type": "Cuts"}, "Cuts lacks"),
        ({"type": "BDT", "scan": {"NTrees": [1, 2]}}, "fixed options"),
        ({"type": "LD", "options": "VarTransform=N(_V1_)"}, "by their labels"),
    ],
)
def test_what_cannot_be_selected_for_is_refused(entry, message):
    with pytest.raises(ConfigError, match=message):
        train_entry(entry | {"select_variables": True}, *with_ballast(0, 100))

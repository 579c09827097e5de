from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, roc_area, round_trip, smooth_function, train_entry
from tmvalib.errors import DataError, TmvaError
from tmvalib.job.schema import validate
from tmvalib.results.evaluation.tested import respond
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.recipe import Trained
from tmvalib.training.weight_file.envelope import dumps

BY_REGION = {
    "type": "Category",
    "categories": [{"cut": "abs(spec0)<1", "type": "Fisher"}, {"cut": "abs(spec0)>=1", "type": "LD"}],
}
BOOKED = {
    "Linear": {"type": "Fisher"},
    "Shapes": {"type": "Likelihood"},
    "Memoriser": {"type": "KNN", "options": "nkNN=2"},
}


def with_offset(seed, count=2000):
    """Beyond |spec0| = 1 both classes are shifted by much more than they differ."""
    random = np.random.default_rng(seed)
    class_id, eta = np.arange(count) % 2, random.uniform(-2, 2, count)
    x = random.normal(size=(count, 2)) + (1.2 * class_id + 5 * (np.abs(eta) >= 1))[:, None]
    return make_sample(x, class_id, spectators=[eta, 2**62 + np.arange(count) * 7 // 2])


def complementary(seed, count=3000):
    """Fisher sees a small shift between correlated variables, Likelihood a difference in width."""
    random = np.random.default_rng(seed)
    class_id, common = np.arange(count) % 2, 3 * random.normal(size=count)
    x = [
        common,
        common + 0.3 * random.normal(size=count) + 0.3 * class_id,
        random.normal(size=count) * (1 + 1.5 * class_id),
    ]
    return make_sample(np.column_stack(x), class_id)


def test_category_wins_on_a_region_dependent_offset():
    (info, train), (_, test) = with_offset(0), with_offset(1)
    model = round_trip(train_entry(BY_REGION, info, train).model)
    assert roc_area(model, test) > roc_area(fit("Fisher", "", info, train), test) + 0.1


def test_each_region_is_answered_by_its_own_method_on_its_own_variables(tmp_path, caplog):
    info, sample = with_offset(0)
    entry = {"type": "Category", "categories": [{"cut": "var0<2", "variables": "spec0:var1", "type": "LD"}]}
    trained = train_entry(entry, info, sample)
    inside, own = sample.x[:, 0] < 2, np.c_[sample.spectators[0], sample.x[:, 1]]
    alone = fit("LD", "", *make_sample(own[inside], sample.class_id[inside]))
    model, columns = round_trip(trained.model), np.c_[sample.x, sample.spectators[0], np.zeros(len(sample))]
    wanted = np.where(inside, alone.predict(own), 0)
    np.testing.assert_allclose(model.predict(columns), wanted, atol=1e-12)
    np.testing.assert_allclose(cpp_responses([(model, columns)], tmp_path)[0][:, 0], wanted, atol=1e-9)
    assert trained.summary["training_events_in_no_category"] == (~inside).sum()
    assert f"{(~inside).sum()} of 2000 events lie in no category" in caplog.text
    with pytest.raises(DataError, match="spec0"):
        model.predict(sample.x)
    columns[0, 2] = np.nan
    assert np.isnan(model.predict(columns)[0])


def test_a_cut_that_tmvas_reader_cannot_evaluate_gives_a_notice():
    info, _ = with_offset(0)
    recipe = RecipeBook("guide").recipe("ByRegion", BY_REGION)
    assert recipe.check(info) == []
    labelled = replace(info, spectators=(replace(info.spectators[0], expression="a+b"),))
    assert "TMVA's Reader would misread the cuts on 'spec0'" in recipe.check(labelled)[0]


def test_committee_wins_on_complementary_members():
    (info, train), (_, test) = complementary(0), complementary(1)
    entry = {"type": "Committee", "members": ["Linear", "Shapes"]}
    committee = round_trip(train_entry(entry, info, train, booked=BOOKED).model)
    best_member = max(roc_area(member, test) for member in committee.method.models[:-1])
    assert roc_area(committee, test) > best_member + 0.03


def test_the_combiner_does_not_trust_a_member_that_memorises():
    info, sample = gaussians(2000)
    entry = {
        "type": "Committee",
        "members": ["Linear", "Memoriser"],
        "combiner": {"type": "LD", "options": "VarTransform=N"},
    }
    linear, memoriser, combiner = train_entry(entry, info, sample, booked=BOOKED).model.method.models
    assert roc_area(memoriser, sample) > roc_area(linear, sample)
    assert combiner.method.coefficients[0, 1] > 5 * abs(combiner.method.coefficients[0, 2])


def test_folds_by_expression_are_exact_for_64_bit_numbers(tmp_path):
    info, sample = with_offset(0)
    trained = train_entry({"type": "LD", "folds": {"count": 3, "expression": "spec1%3"}}, info, sample)
    model, folds = round_trip(trained.model), np.array([int(number) % 3 for number in sample.spectators[1]])
    response = model.predict({"var0": sample.x[:, 0], "var1": sample.x[:, 1], "spec1": sample.spectators[1]})
    for fold, row in enumerate(trained.tables["Folds"]):
        held, alone = sample.take(folds == fold), fit("LD", "", info, sample.take(folds != fold))
        np.testing.assert_allclose(response[folds == fold], alone.predict(held.x), atol=1e-12)
        assert row["roc_area"] == pytest.approx(roc_area(alone, held))
    np.testing.assert_array_equal(model.method.out_of_fold(sample)[:, 0], response)
    assert trained.summary["fold_roc_area_spread"] == pytest.approx(np.std(trained.summary["fold_roc_areas"], ddof=1))
    assert [row["variable"] for row in trained.tables["Ranking by fold"]] == info.labels
    small = np.c_[sample.x, sample.spectators[0], folds - 3.0][:20]
    small[0, 3] = 2.0**60
    compiled = cpp_responses([(model, small)], tmp_path)[0][:, 0]
    assert np.isnan(compiled[0])
    np.testing.assert_allclose(compiled[1:], response[1:20], atol=1e-9)


def test_random_folds_are_stratified_keep_entries_together_and_are_averaged():
    info, sample = gaussians(1200)
    sample = replace(sample.take(np.repeat(np.arange(600), 2)), entry=np.repeat(np.arange(600), 2))
    model = train_entry({"type": "Fisher", "options": "CreateMVAPdfs", "folds": 4}, info, sample).model
    folds = model.method.folds(sample)
    assert (folds[::2] == folds[1::2]).all()
    assert np.ptp(np.bincount(folds[sample.is_signal])) <= 2
    np.testing.assert_allclose(
        model.predict(sample.x), np.mean([m.predict(sample.x) for m in model.method.models], axis=0)
    )
    assert model.output_pdfs
    assert not model.method.models[0].output_pdfs
    other = train_entry({"type": "Fisher", "folds": {"count": 4, "seed": 1}}, info, sample).model
    assert (other.method.folds(sample) != folds).any()


@pytest.mark.parametrize(("make", "best"), [(gaussians, 40), (smooth_function, 2)])
def test_a_scan_retrains_the_best_point_on_all_events(make, best):
    info, sample = make(600)
    values = [2, 40] if best == 40 else [2, 300]
    trained = train_entry({"type": "KNN", "scan": {"nknn": values}, "validation_fraction": 0.3}, info, sample, "KNN")
    assert trained.summary["scan_winner"] == {"nkNN": best}
    assert dumps(trained.model) == dumps(fit("KNN", f"nkNN={best}", info, sample))
    assert [row["nkNN"] for row in trained.tables["Scan"]] == values


@pytest.mark.parametrize(
    "entry",
    [
        {"type": "Fisher", "options": "Boost_Num=20"},
        BY_REGION,
        {"type": "Committee", "members": ["Linear", "Memoriser"]},
        {"type": "KNN", "options": "nkNN=2", "folds": {"count": 3, "expression": "spec1"}},
        {"type": "KNN", "scan": {"nkNN": [2, 5, 20]}, "folds": 2},
    ],
)
def test_nothing_is_found_in_pure_noise(entry):
    def noise(seed):
        random = np.random.default_rng(seed)
        spectators = [random.uniform(-2, 2, 2000), np.arange(2000) // 2]
        return make_sample(random.normal(size=(2000, 3)), np.arange(2000) % 2, spectators=spectators)

    trained = train_entry(entry, *noise(0), booked=BOOKED)
    four_sigma = 4 * np.sqrt(2 / 12 / 1000)
    assert abs(roc_area(trained.model, noise(1)[1]) - 0.5) < four_sigma
    assert abs(trained.summary.get("out_of_fold_roc_area", 0.5) - 0.5) < four_sigma


def category(*cuts, **keys):
    return {"type": "Category", "categories": [{"cut": cut, "type": "LD", **keys} for cut in cuts]}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (category("var0<3", "var0>2"), "not disjoint: .* 'var0<3' and 'var0>2'"),
        (category("var0>100"), "category 'var0>100' has no training events"),
        (category("eta<1"), "'eta', which is neither a variable nor a spectator"),
        (category("var0<1", variables=["vr1"]), "Did you mean 'var1'"),
        (category("var0<1", options="NTrees=1"), "category 'var0<1': unknown option 'NTrees'"),
        (category("var0<1") | {"options": "VarTransform=N"}, "VarTransform belongs in"),
        (category(), "needs `categories`"),
        ({"type": "LD", "members": ["Linear"]}, "`members` is for type Committee"),
        ({"type": "Committee", "members": ["Lineal"]}, "Did you mean 'Linear'"),
        ({"type": "Committee", "members": ["Loop"]}, "member of itself"),
        ({"type": "LD", "folds": {"expression": "var0"}}, "not a whole number"),
        ({"type": "LD", "folds": {"count": 3, "expression": "spec1%2"}}, "fold 2 of 3 has no training events"),
        ({"type": "KNN", "scan": {"nkN": [1]}}, "scan: unknown option 'nkN'. Did you mean 'nkNN'"),
        ({"type": "KNN", "scan": {"nkNN": [5], "nknn": [9]}}, "nkNN is given twice"),
        ({"type": "Fisher", "scan": {"Mahalanobis": [True]}}, "Mahalanobis is a value"),
        ({"type": "Boost"}, "add Boost_Num"),
    ],
)
def test_bad_combinations_are_refused_before_training(entry, message):
    booked = BOOKED | {"Loop": {"type": "Committee", "members": ["Loop"]}}
    with pytest.raises(TmvaError, match=message):
        train_entry(entry, *with_offset(0), booked=booked)


@pytest.mark.parametrize(("dtype", "number"), [(np.float32, 2**24 + 1), (np.float64, 2**53 + 1)])
def test_a_rounded_event_number_chooses_no_fold(dtype, number):
    model = train_entry({"type": "LD", "folds": {"count": 2, "expression": "spec1"}}, *with_offset(0)).model
    with pytest.raises(DataError, match="'spec1' chooses the fold, but it comes as float"):
        model.predict(np.array([[0, 0, 0, number]], dtype))
    assert model.predict(np.array([[0, 0, 0, number - 2]], dtype)) == model.method.models[1].predict([0, 0])


def test_folds_by_expression_have_their_models_errors():
    model = train_entry({"type": "PDERS", "folds": {"count": 2, "expression": "spec1"}}, *with_offset(0, 600)).model
    errors = model.error([[0, 0, 0, 0], [0, 0, 0, 1]])
    assert errors.tolist() == [fold.error([0, 0])[0] for fold in model.method.models]
    assert (errors > 0).all()


@pytest.mark.parametrize(("expression", "notices"), [("Entry$", 1), ("LocalEntry$", 0)])
def test_folds_by_a_chains_entry_give_a_notice(expression, notices):
    info, _ = with_offset(0)
    info = replace(info, spectators=(replace(info.spectators[0], expression=expression),))
    assert len(RecipeBook("guide").recipe("F", {"type": "LD", "folds": {"expression": "spec0"}}).check(info)) == notices


@pytest.mark.parametrize("make", [gaussians, smooth_function])
def test_a_scan_point_that_answers_nan_never_wins(make):
    info, sample = make(300)
    recipe = RecipeBook("guide").recipe("S", {"type": "LD", "scan": {"VarTransform": ["D", "N"]}})
    broken = SimpleNamespace(respond=lambda events: np.where(events.is_signal, np.nan, 0)[:, None])
    trained = recipe.train(info, sample, [Trained(broken), Trained(fit("LD", "", info, sample))])
    assert trained.summary["scan_winner"] == recipe.points[1]


def test_a_categorys_variables_are_only_split_at_lone_colons():
    entry = category("var0<1", variables="TMath::Abs(x):sum := a+b:c")
    assert RecipeBook("guide").recipe("C", entry).regions[0].variables == ("TMath::Abs(x)", "sum := a+b", "c")


def test_a_multiclass_committee_needs_no_combiner():
    info, sample = gaussians(300, classes=3)
    entry = {"type": "Committee", "members": ["K"], "member_folds": 2}
    recipe = RecipeBook("guide", {"K": {"type": "KNN"}}, info.analysis).recipe("C", entry)
    recipe.check(info)
    response = recipe.train_with_parts(info, sample).model.predict(sample.x)
    assert np.mean(response.argmax(axis=1) == sample.class_id) > 0.6


def test_cuts_in_a_combination_give_a_notice():
    (notice,) = RecipeBook("guide").recipe("F", {"type": "Cuts", "folds": 2}).check(with_offset(0)[0])
    assert "Cuts has no working point" in notice


def test_a_count_of_folds_is_an_integer():
    config = {"inputs": [{"file": "x"}], "variables": ["x"], "methods": {"F": {"type": "LD", "folds": 2.0}}}
    with pytest.raises(TmvaError, match=r"folds: must be an integer or a mapping, not '2\.0'"):
        validate(config)


def test_events_that_lack_a_categorys_spectator_are_in_no_category(caplog):
    _, sample = gaussians()
    jet = np.where(np.arange(1000) % 10, np.random.default_rng(0).normal(size=1000), np.nan)
    info, sample = make_sample(sample.x, sample.class_id, spectators=[jet])
    trained = train_entry(category("spec0>0", "!(spec0>0)"), info, sample)
    assert trained.summary["training_events_in_no_category"] == 100
    assert sum(model.training_events for model in trained.model.method.models) == 900
    assert "100 training events lack a spectator" in caplog.text
    assert np.isnan(trained.model.respond(sample)[::10]).all() and not respond(trained.model, sample)[::10].any()

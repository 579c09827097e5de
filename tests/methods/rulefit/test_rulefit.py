"""RuleFit as a whole: what it learns, its options, files, C++ and plots."""

import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from tests.support import cpp_responses, fit, gaussians, make_sample, reference_folder, roc_area
from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.files.atomic import plain
from tmvalib.errors import DataError, OptionError, TrainingError, WeightFileError
from tmvalib.methods.rulefit import training
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods.rulevis import draw
from tmvalib.results.plots.style import styled
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps, load, loads

QUICK = "GDTau=0.5:GDNSteps=2000"
FRIEDMAN = "RuleFitModule=RFFriedman:RFNrules=300"


def window_and_slope(count, seed=0):
    """Signal prefers a window in variable 0 and large values of variable 1; variable 2 is noise."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(count, 3))
    log_odds = 3 * (np.abs(x[:, 0]) < 0.7) - 1.5 + x[:, 1]
    return make_sample(x, log_odds < rng.logistic(size=count))


INFO, SAMPLE = window_and_slope(2000)
TEST = window_and_slope(4000, seed=1)[1]


def trained(options, sample=SAMPLE):
    return fit("RuleFit", options, INFO, sample)


@pytest.mark.parametrize("options", ["", "ForestType=Random", FRIEDMAN])
def test_comes_close_to_the_true_likelihood_ratio(options):
    best = roc_auc_score(TEST.is_signal, 3 * (np.abs(TEST.x[:, 0]) < 0.7) + TEST.x[:, 1])
    model = trained(options, window_and_slope(8000)[1])
    assert roc_area(model, TEST) > best - 0.015
    importance = model.method.ranking().importance
    assert importance.max() == 1
    assert importance[2] < 0.5 * importance[:2].min()


@pytest.mark.parametrize("module", [QUICK, FRIEDMAN])
def test_the_three_models(module):
    rules, linear = (trained(f"{module}:Model={model}") for model in ("ModRule", "ModLinear"))
    assert len(rules.method.ensemble.linear_coefficients) == len(linear.method.ensemble.rule_coefficients) == 0
    assert roc_area(rules, TEST) > 0.83
    assert 0.65 < roc_area(linear, TEST) < 0.72


def test_linear_terms_are_clipped_at_their_quantiles_and_normalised():
    model = trained(f"{QUICK}:Model=ModLinear:LinQuantile=0.1")
    linear = model.method.ensemble.linear
    np.testing.assert_allclose([linear.low, linear.high], np.quantile(SAMPLE.x, [0.1, 0.9], axis=0), atol=0.01)
    np.testing.assert_allclose(linear.values(SAMPLE.x).std(axis=0), 0.4)
    inside, at_end, outlier = model.predict([[0, 1, 0], [0, 1.5, 0], [0, 1e6, 0]])
    assert inside < at_end == outlier


def test_importances_are_the_guides():
    sample = SAMPLE.with_weight(np.random.default_rng(0).uniform(0.5, 2, len(SAMPLE)))
    method = trained(QUICK, sample).method
    ensemble, x = method.ensemble, sample.x.astype(float)
    variances = np.diag(np.cov(ensemble.linear.values(x).T, aweights=sample.weight, ddof=0))
    expected = np.abs(ensemble.linear_coefficients) * np.sqrt(variances)
    for box, coefficient in zip(ensemble.rules.boxes(), ensemble.rule_coefficients, strict=True):
        passes = np.all([(x[:, v] > low) & (x[:, v] < high) for v, (low, high) in box.items()], axis=0)
        support = np.average(passes, weights=sample.weight)
        expected[list(box)] += abs(coefficient) * np.sqrt(support * (1 - support)) / len(box)
    np.testing.assert_allclose(method.ranking().importance, expected / expected.max())


def test_min_imp_drops_terms_but_keeps_the_mean_response():
    full, thinned = (trained(f"{QUICK}:MinImp={cut}").method.ensemble for cut in (0, 0.3))
    kept = full.rule_importance >= 0.3 * full.largest_importance
    assert 0 < kept.sum() < len(kept)
    np.testing.assert_array_equal(thinned.rule_coefficients, full.rule_coefficients[kept])
    assert thinned.linear_coefficients[2] == 0
    assert thinned(SAMPLE.x).mean() == pytest.approx(full(SAMPLE.x).mean())


def test_tau_and_distance_make_the_model_sparse():
    def rule_count(options):
        return len(trained(f"MinImp=0:GDNSteps=300:{options}").method.ensemble.rule_coefficients)

    assert rule_count("GDTau=1") < rule_count("GDTau=0:RuleMinDist=1") < rule_count("GDTau=0")


@pytest.mark.parametrize("module", ["GDTau=0:fEventsMin=0.01:fEventsMax=0.05:ForestType=Random", FRIEDMAN])
def test_where_the_path_ends(module):
    def history(options):
        return trained(f"{module}:{options}", SAMPLE.take(slice(600))).method.path.history

    stopped = history("GDErrScale=1.02")
    assert stopped.validation[-1] > 1.02 * min(stopped.validation) >= stopped.validation[-2]
    assert history("GDErrScale=1.05").steps[-1] > stopped.steps[-1]
    slow, fast = history("GDNSteps=7"), history("GDNSteps=7:GDStep=0.05")
    assert slow.steps[-1] == fast.steps[-1] == 7
    assert fast.training[-1] < slow.training[-1] < slow.training[0]


def test_fine_rules_do_not_fit_the_validation_events():
    noise = replace(SAMPLE, class_id=np.random.default_rng(0).permutation(SAMPLE.class_id))
    history = trained("GDTau=0.5:fEventsMin=0.01:fEventsMax=0.05", noise).method.path.history
    assert history.training[-1] < 0.8 * history.training[0]
    assert history.least_risk > 0.99 * history.validation[0]


def test_each_fraction_picks_its_own_events():
    rank = SAMPLE.shuffled_rank(0)
    options = "Model=ModLinear:GDTau=0:GDNSteps=200:GDPathEveFrac=0.2:GDValidEveFrac=0.3"

    def history(flipped):
        """With variable 1 shuffled among some events, which keeps its quantiles and spread."""
        x = SAMPLE.x.copy()
        x[flipped, 1] = x[flipped, 1][::-1]
        return trained(options, replace(SAMPLE, x=x)).method.path.history

    base, unused, validation = history(rank < 0), history((rank > 0.2) & (rank < 0.7)), history(rank > 0.7)
    assert unused.validation == pytest.approx(base.validation)
    assert validation.training[1] == pytest.approx(base.training[1])
    assert validation.validation[1] > base.validation[1]


@pytest.mark.parametrize("module", [QUICK, FRIEDMAN])
def test_negative_weights_subtract_a_contamination(module):
    decoys = window_and_slope(4000, seed=2)[1]
    x = decoys.x[~decoys.is_signal][:1600]
    weight = np.r_[np.ones(2800), -np.ones(800)]
    _, sample = make_sample(np.r_[SAMPLE.x, x], np.r_[SAMPLE.class_id, np.zeros(1600)], weight)

    def errors(options):
        return np.mean((trained(options, sample).predict(TEST.x) > 0) != TEST.is_signal)

    assert errors(module) < 0.26 < errors(f"{module}:IgnoreNegWeightsInTraining")


@pytest.mark.parametrize("module", ["", FRIEDMAN, "Model=ModRule"])
def test_constant_variables_give_a_constant_and_a_warning(module, caplog):
    info, sample = make_sample(np.full((120, 2), 3.3), np.arange(120) % 4 == 0)
    model = loads(dumps(fit("RuleFit", module, info, sample)))
    np.testing.assert_allclose(model.predict(sample.x), 0.5, atol=0.02)
    assert "found nothing" in caplog.text


def test_threads_leave_every_bit_alone_over_several_blocks():
    info, sample = gaussians(70_000)
    files = []
    for threads in (1, 2):
        with use_threads(threads):
            files.append(dumps(fit("RuleFit", "nTrees=3:GDNSteps=50:GDTauPrec=0.5", info, sample)))
    assert files[0] == files[1]


def test_too_few_events_and_too_many_rules(monkeypatch):
    with pytest.raises(DataError, match="Add events"):
        fit("RuleFit", "", *gaussians(2))
    monkeypatch.setattr(training, "MAX_RULES", 10)
    with pytest.raises(TrainingError, match="Lower nTrees"):
        trained("")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("RFNrules=10", "RFNrules has no effect with RuleFitModule=RFTMVA"),
        ("RuleFitModule=RFFriedman:nTrees=5", "nTrees has no effect"),
        ("Model=ModRule:LinQuantile=0.1", "LinQuantile has no effect"),
        ("GDTau=0.5:GDTauPrec=0.1", "GDTauPrec has no effect"),
        ("GDPathEveFrac=0.8", "lowered to 0.2"),
        ("RFWorkDir=/home/me", "built in"),
    ],
)
def test_notices(options, message):
    (notice,) = book("RuleFit", "RuleFit", options).check(INFO)
    assert message in notice


@pytest.mark.parametrize("options", ["fEventsMin=0.95", "Model=ModRule:nTrees=0"])
def test_contradictions_are_refused(options):
    with pytest.raises(OptionError):
        book("RuleFit", "RuleFit", options).check(INFO)


@pytest.fixture(scope="module")
def models():
    variants = [
        QUICK,
        f"{QUICK}:Model=ModRule",
        f"{QUICK}:Model=ModLinear:MinImp=0.5",
        f"{FRIEDMAN}:RFWorkDir=/home/me",
    ]
    return [fit("RuleFit", options, INFO, SAMPLE, name=f"RuleFit{i}") for i, options in enumerate(variants)]


def test_files_and_cpp_agree_also_exactly_on_the_cuts(models, tmp_path):
    rules = models[0].method.ensemble.rules
    bounds = np.r_[rules.low, rules.high]
    x = np.r_[TEST.x[:50], np.repeat(bounds[np.isfinite(bounds), np.newaxis], 3, axis=1)].astype(np.float32)
    for model, got in zip(models, cpp_responses([(model, x) for model in models], tmp_path), strict=True):
        text = dumps(model)
        assert dumps(loads(text)) == text
        assert "/home" not in text
        assert loads(text).method.describe() == model.method.describe()
        np.testing.assert_array_equal(loads(text).predict(x), model.predict(x))
        np.testing.assert_allclose(got[:, 0], model.predict(x), atol=1e-12)


def test_importances_are_those_that_tmva_stored():
    path = reference_folder() / "models/higgs7-RuleFit.weights.xml.gz"
    stored = re.findall(r'Importance="(\S+)"', gzip.decompress(path.read_bytes()).decode())
    ensemble = load(path).method.ensemble
    np.testing.assert_allclose(np.r_[ensemble.rule_importance, ensemble.linear_importance], np.array(stored, float))


def test_a_file_switches_terms_off_by_learning_model_and_ok(models):
    text = dumps(models[0])
    both = models[0].predict(TEST.x)
    rules, linear = (loads(text.replace('Model="0"', f'Model="{k}"')).predict(TEST.x) for k in (1, 2))
    np.testing.assert_allclose(rules + linear - models[0].method.ensemble.offset, both, atol=1e-12)
    np.testing.assert_allclose(loads(text.replace('OK="1"', 'OK="0"')).predict(TEST.x), rules)


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r'NRules="\d+"', 'NRules="4000000000"'),
        (r'Selector="\d"', 'Selector="3"'),
        (r'Selector="\d"', 'Selector="-1"'),
        (r'Nvars="\d"', 'Nvars="9"'),
        (r'DoMin="\w"', 'DoMin="maybe"'),
        (r'Coeff="\S+"', 'Coeff="nan"'),
        (r'LearningModel="0"', 'LearningModel="3"'),
        (r"<Linear .*", ""),
    ],
)
def test_damaged_files_are_refused(models, pattern, replacement):
    with pytest.raises(WeightFileError):
        loads(re.sub(pattern, replacement, dumps(models[0]), count=1))


def stored_plot_data(model):
    return json.loads(json.dumps(plain(model.method.diagnostics())))["rulevis"]


def test_plots_show_the_window(models, tmp_path):
    with styled():
        figures = dict(draw(stored_plot_data(models[0]), PlotContext("a$b$", INFO)))
        for stem, figure in figures.items():
            figure.savefig(tmp_path / f"{stem}.png", dpi=30)
    assert list(figures) == ["rulevis_terms", "rulevis_variables", "rulevis_pairs"]
    panel = figures["rulevis_variables"].axes[0]
    heights, edges, _ = panel.patches[0].get_data()
    assert panel.get_xlabel() == "var0"
    assert abs(edges[heights.argmax()]) < 0.8


def test_plots_of_a_model_without_terms():
    info, sample = make_sample(np.ones((40, 2)), np.arange(40) % 2)
    with styled():
        figures = dict(draw(stored_plot_data(fit("RuleFit", QUICK, info, sample)), PlotContext("RuleFit", info)))
    assert list(figures) == ["rulevis_terms", "rulevis_variables"]

"""Cuts against brute force, analytic optima and its own cut strings."""

from dataclasses import replace
from itertools import combinations, product
from statistics import NormalDist

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, reference_folder, round_trip
from tmvalib.base.compiled.threads import use_threads
from tmvalib.errors import DataError, OptionError, WeightFileError
from tmvalib.formula import evaluate, parse
from tmvalib.methods.cuts import efficiency
from tmvalib.methods.cuts.grid import make_axis
from tmvalib.methods.cuts.selections import NO_CUT
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps, load, loads

QUICK = "FitMethod=MC:SampleSize=5000"


def shaped(count=4000, seed=1):
    """Independent variables: signal is higher in the first, lower in the second and narrower in the third."""
    rng = np.random.default_rng(seed)
    class_id = np.arange(count) % 2
    x = rng.normal(size=(count, 3))
    x[class_id == 0] = x[class_id == 0] * [1, 1, 0.3] + [1.5, -1.5, 0]
    return make_sample(x, class_id)


def edges_in_use(model):
    selections = model.method.selections
    return (selections.lower > -NO_CUT).any(axis=0).tolist(), (selections.upper < NO_CUT).any(axis=0).tolist()


@pytest.mark.parametrize("weighted", [False, True])
def test_counting_agrees_with_numpy(weighted):
    rng = np.random.default_rng(2)
    _, sample = gaussians(20_001)
    sample = sample.with_weight(rng.uniform(-0.2, 1, len(sample))) if weighted else sample
    axes = [make_axis(sample, variable, "NotEnforced", (-2, 3) if variable else None) for variable in range(3)]
    first, last = rng.integers(0, 60, (40, 3), np.uint8), rng.integers(100, 200, (40, 3), np.uint8)
    first[::2, 1], last[::2, 1] = 0, len(axes[1].places) - 1
    lower, upper = (np.column_stack([a.cut_values(i) for a, i in zip(axes, e.T, strict=True)]) for e in (first, last))
    inside = ((sample.x > lower[:, np.newaxis]) & (sample.x <= upper[:, np.newaxis])).all(axis=2)
    assert efficiency.counted(sample, axes)(first, last) == pytest.approx(inside @ sample.weight / sample.weight.sum())


@pytest.mark.parametrize("options", ["GA", "SA:MaxCalls=20000", "MC"])
def test_reaches_the_exhaustive_optimum(options):
    rng = np.random.default_rng(3)
    class_id = np.arange(2000) % 2
    x = np.rint(rng.normal(size=(2000, 2)) * (1 + class_id[:, np.newaxis]) + class_id[:, np.newaxis]).clip(-3, 3)
    info, sample = make_sample(x, class_id)
    best = np.r_[0, np.full(99, np.inf)]  # an empty box belongs to the first bin
    for (a, b), (c, d) in product(combinations(range(-4, 4), 2), repeat=2):
        inside = (x[:, 0] > a) & (x[:, 0] <= b) & (x[:, 1] > c) & (x[:, 1] <= d)
        index = min(inside[::2].sum() // 10, 99)
        best[index] = min(best[index], inside[1::2].mean())
    # The bins that no looser selection beats: the others are of no use.
    useful = np.isfinite(best) & (best <= np.minimum.accumulate(best[::-1])[::-1])
    signal, background = fit("Cuts", options, info, sample).method.efficiencies(sample)
    assert background[useful] == pytest.approx(best[useful])
    assert (signal >= np.arange(100) / 100 - 1e-9).all()


@pytest.mark.parametrize(
    "options",
    ["GA", "SA:MaxCalls=5000", QUICK, QUICK + ":Sigma=0.2", "MINUIT:!UseImprove", "MCEvents", "EventScan", "EffPDF"],
)
def test_two_gaussians_give_the_analytic_curve(options):
    class_id = np.arange(8000) % 2
    quantiles = np.repeat([NormalDist().inv_cdf((i + 0.5) / 4000) for i in range(4000)], 2)
    info, sample = make_sample((quantiles - 1.5 * class_id)[:, np.newaxis], class_id)
    signal, background = fit("Cuts", options, info, sample).method.efficiencies(sample)
    assert signal == pytest.approx(np.arange(100) / 100 + 0.005, abs=0.007)
    wanted = [NormalDist().cdf(NormalDist().inv_cdf(e) - 1.5) for e in signal[1:]]
    assert background[1:] == pytest.approx(wanted, abs=0.002)


def test_pdfs_ignore_correlations():
    info, sample = shaped()
    for x, agrees in ((sample.x, True), (sample.x[:, :1] + 0.3 * sample.x, False)):
        info, events = make_sample(x, sample.class_id)
        signal, _ = fit("Cuts", QUICK + ":EffPDF", info, events).method.efficiencies(events)
        assert (np.abs(signal - np.arange(100) / 100).max() < 0.04) == agrees


def test_event_scan_tries_every_pair():
    info, sample = gaussians(120, 2)
    signal, background = fit("Cuts", "EventScan", info, sample).method.efficiencies(sample)
    for pair in combinations(sample.x[sample.is_signal], 2):
        inside = ((sample.x >= np.min(pair, axis=0)) & (sample.x <= np.max(pair, axis=0))).all(axis=1)
        index = min(100 * inside[sample.is_signal].sum() // 60, 99)
        assert background[index] <= inside[~sample.is_signal].mean() + 1e-12
    assert signal[-1] == 1


@pytest.mark.parametrize(
    ("options", "lower", "upper"),
    [
        ("VarProp=FMax", [True] * 3, [False] * 3),
        ("VarProp=FMin:VarProp[0]=FMax:VarProp[2]=NotEnforced", [True, False, True], [False, True, True]),
        ("VarProp=FSmart:VarProp[2]=FMax", [True, False, True], [False, True, False]),
        ("VarProp=FVerySmart", [True, False, True], [False, True, True]),
    ],
)
@pytest.mark.parametrize("fitter", [QUICK, "MCEvents:SampleSize=5000", "EventScan"])
def test_var_prop(options, lower, upper, fitter):
    assert edges_in_use(fit("Cuts", f"{fitter}:{options}", *shaped(600))) == (lower, upper)


def test_cut_ranges(caplog):
    model = fit("Cuts", QUICK + ":CutRangeMin[0]=0.5:CutRangeMax[0]=2.5", *shaped())
    cuts = np.r_[model.method.selections.lower[:, 0], model.method.selections.upper[:, 0]]
    assert (cuts.min(), cuts.max()) == (0.5, 2.5)
    assert "limit the signal efficiency to 6" in caplog.text
    with pytest.raises(OptionError, match="Set both"):
        fit("Cuts", "CutRangeMin=3", *shaped())
    with pytest.raises(DataError, match="Widen"):
        fit("Cuts", "CutRangeMin=30:CutRangeMax=40", *shaped())


def test_cut_strings_select_the_events_that_pass():
    info, sample = shaped()
    model = fit("Cuts", QUICK, info, sample)
    columns = dict(zip(info.labels, sample.x.T.astype(float), strict=True))
    for wanted in (0, 0.1, 0.57, 0.9, 1):
        passed = model.predict(sample.x, signal_efficiency=wanted)
        assert (evaluate(parse(model.method.cut_string(wanted)), columns) == passed).all()
        assert passed[sample.is_signal].mean() == pytest.approx(wanted, abs=0.02)
    assert model.method.cut_string(0.9) in model.method.describe()
    assert "(a+b)>" in model.method.cut_string(0.5, ["a+b", "c", "d"])


def test_working_points_are_those_of_the_reader():
    selections = fit("Cuts", QUICK, *shaped(100)).method.selections
    answers = {0.005: 1, 0.1: 11, 0.29: 30, 0.35: 35, 0.5: 51, 0.57: 57, 0.7: 70, 0.705: 71, 0.9: 91, 1: 99}
    assert {wanted: selections.bin_for(wanted) for wanted in answers} == answers


def test_response_is_the_tightest_selection_passed():
    info, sample = shaped(500)
    method = fit("Cuts", QUICK, info, sample).method
    x = sample.x[:, np.newaxis]
    passed = ((x > method.selections.lower) & (x <= method.selections.upper)).all(axis=2)
    assert method.predict(sample) == pytest.approx((passed * (1 - np.arange(100) / 100)).max(axis=1))


def test_weight_two_is_the_event_twice():
    info, sample = shaped(1000)
    weighted = sample.with_weight(np.where(np.arange(1000) < 300, 2.0, 1.0))
    one, other = (fit("Cuts", QUICK, info, s).method for s in (weighted, sample.take(np.r_[:1000, :300])))
    assert one.describe() == other.describe()


def test_negative_weights_cancel_events():
    rng = np.random.default_rng(4)
    # Background inside the signal's range, all cancelled, and real background above it.
    cancelled = rng.uniform(0, 0.5, 300)
    x = np.r_[rng.uniform(0, 1, 500), rng.uniform(0.5, 2, 500), cancelled, cancelled]
    info, sample = make_sample(x[:, np.newaxis], np.arange(1600) >= 500, np.where(np.arange(1600) < 1300, 1, -1))
    assert fit("Cuts", QUICK, info, sample).method.efficiencies(sample)[1][40] == pytest.approx(0)


@pytest.mark.parametrize("options", ["GA:PopSize=20", "MINUIT", "EventScan", QUICK + ":EffPDF", "VarProp=FVerySmart"])
def test_a_constant_variable_and_four_events(options):
    info, sample = make_sample([[1, 5], [2, 5], [3, 5], [4, 5]], [0, 0, 1, 1])
    assert fit("Cuts", options, info, sample).predict(sample.x, signal_efficiency=0.9).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("seed", range(8))
def test_any_sample_gets_honest_records(seed):
    rng = np.random.default_rng(seed)
    count, variables = rng.integers(10, 1500), rng.integers(1, 6)
    x = rng.standard_cauchy((count, variables)) * 10.0 ** rng.integers(-20, 20, variables)
    x[:, 0] = rng.poisson(3, count)
    info, sample = make_sample(x, np.arange(count) % 2, rng.exponential(size=count) ** 3)
    var_prop = rng.choice(["NotEnforced", "FSmart", "FVerySmart"])
    method = round_trip(fit("Cuts", f"MC:SampleSize=300:VarProp={var_prop}", info, sample)).method
    signal, background = method.efficiencies(sample)
    assert (signal >= np.arange(100) / 100 - 1e-9).all()
    assert background == pytest.approx(method.selections.background, abs=1e-9)


def test_pdf_of_an_integer_variable_is_its_histogram():
    class_id = np.arange(1000) % 2
    info, sample = make_sample(np.random.default_rng(5).poisson(2 + 2 * class_id)[:, np.newaxis], class_id)
    info = replace(info, variables=(replace(info.variables[0], type="I"),))
    method = fit("Cuts", QUICK + ":EffPDF", info, sample).method
    assert method.efficiencies(sample)[1] == pytest.approx(method.selections.background, abs=1e-6)


def test_threads_do_not_change_the_result(monkeypatch):
    monkeypatch.setattr(efficiency, "_TESTS_PER_TASK", 1)
    files = []
    for threads in (1, 3):
        with use_threads(threads):
            files.append(dumps(fit("Cuts", QUICK, *shaped(500))))
    assert files[0] == files[1]


def test_idle_options_are_named():
    (notice,) = book("Cuts", "Cuts", "MCEvents:SampleSize=10:Sigma=1").check(shaped(10)[0])
    assert notice.startswith("Sigma has no effect")


def test_file_holds_only_what_the_reader_accepts():
    model = fit("Cuts", QUICK + ":VarProp[1]=FVerySmart:IgnoreNegWeightsInTraining", *shaped(200))
    text = dumps(model)
    options = text[text.index("<Options>") : text.index("</Options>")]
    assert "FVerySmart" not in options and "SampleSize" not in options and ">True<" not in options
    assert round_trip(model).method.options.resolved() == model.method.options.resolved()
    assert dumps(loads(text)) == text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('nbins="100"', 'nbins="4000000000"'),
        ('ibin="7"', 'ibin="8"'),
        ("cutMax_2=", "cutMax_3="),
        ('cutMin_0="', 'cutMin_3="0" cutMax_3="1" cutMin_0="'),
        ('"1e+30"', '"nan"'),
    ],
)
def test_inconsistent_files_are_refused(old, new):
    with pytest.raises(WeightFileError):
        loads(dumps(fit("Cuts", QUICK, *shaped(100))).replace(old, new))


def test_cpp(tmp_path):
    info, sample = shaped(400)
    ours = fit("Cuts", QUICK, info, sample)
    theirs = load(reference_folder() / "models" / "toy-CutsD.weights.xml.gz")
    cases = [(ours, sample.x), (theirs, gaussians(400, 4)[1].x)]
    for (model, x), got in zip(cases, cpp_responses(cases, tmp_path, 0.57), strict=True):
        assert 0 < got.mean() < 1
        assert (got[:, 0] == model.predict(x, signal_efficiency=0.57)).all()


def test_a_flag_is_never_cut_the_wrong_way():
    class_id = np.arange(2000) % 2
    flag = (np.arange(2000) // 2 % 10 < np.where(class_id == 0, 7, 3))[:, None]
    info, sample = make_sample(flag, class_id)
    model = fit("Cuts", "FitMethod=MC:SampleSize=2000", info, sample)
    for asked in (0.1, 0.29, 0.6):
        np.testing.assert_array_equal(model.predict(sample.x, asked), flag[:, 0])

"""FDA against LD, scikit-learn, known parameters and the estimator's definition."""

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, reference_folder, round_trip, smooth_function
from tmvalib.base.compiled.threads import use_threads
from tmvalib.errors import OptionError, TrainingError, WeightFileError
from tmvalib.formula import evaluate, parse_function
from tmvalib.methods.fda import estimators, terms
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps, load, loads

LINEAR = "Formula=(0)+(1)*x0+(2)*x1+(3)*x2:ParRanges=(-10,10);(-10,10);(-10,10);(-10,10)"
CURVED = "Formula=(0)+(1)*TMath::Exp(-(x0-(2))^2/(3))*sqrt(2):ParRanges=(-5,5);(0,5);(-1,1);(0.05,2)"
QUICK_MINUIT = "Converger=MINUIT:FitStrategy=0:!UseImprove:!UseMinos:SetBatch"


def bump(count=500):
    x = np.random.default_rng(1).uniform(-2, 2, (count, 1))
    return make_sample(x, targets=1 + 2 * np.sqrt(2) * np.exp(-((x - 0.3) ** 2) / 0.5))


def test_linear_formula_reproduces_ld():
    info, sample = gaussians(2000)
    # LD centres its response on zero.
    wanted = fit("LD", "", info, sample).predict(sample.x) + 0.5
    assert fit("FDA", LINEAR, info, sample).predict(sample.x) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("scale", [1, 1e-4])
def test_regression_reproduces_ld_in_any_unit_with_signed_weights(scale):
    _, sample = smooth_function(targets=2)
    weight = np.random.default_rng(1).uniform(-0.3, 1, len(sample))
    info, sample = make_sample(sample.x, weight=weight, targets=sample.targets * scale)
    got = fit("FDA", LINEAR.replace("10", f"{10 * scale}"), info, sample).predict(sample.x)
    assert got == pytest.approx(fit("LD", "", info, sample).predict(sample.x), abs=0.01 * scale)


def test_classes_count_equally():
    info, sample = gaussians()
    heavy_background = sample.with_weight(np.where(sample.is_signal, 1.0, 64.0))
    one, other = (fit("FDA", LINEAR, info, events).method.parameters for events in (sample, heavy_background))
    assert one == pytest.approx(other)


@pytest.mark.parametrize(
    "options",
    [
        "FitMethod=MINUIT",
        "MC:SampleSize=10000",
        "GA:PopSize=100:Cycles=1",
        "SA:MaxCalls=6000:UseDefaultScale",
        f"MC:SampleSize=5:{QUICK_MINUIT}",
        f"GA:PopSize=5:Steps=2:Cycles=1:{QUICK_MINUIT}",
    ],
)
def test_every_fitter_recovers_known_parameters(options):
    assert fit("FDA", f"{CURVED}:{options}", *bump()).method.parameters[0] == pytest.approx([1, 2, 0.3, 0.5], abs=0.03)


@pytest.mark.parametrize(
    ("formula", "separable"),
    [
        ("(0)", True),
        ("(0)*x0-(1)*x1*x0+sin(x1)-(2)", True),
        ("-((0)+x0)^2/(1)+(x1-(2))*(x0>0)/(2+cos(x0))", True),
        ("exp((0))*pow(x1*(1)-x0,2)", True),
        ("tanh((0)+(1)*x0-(2)*x1)+x0*x1", False),
        ("sqrt((x0-(0))^2+(x1-(1))^2)", False),
        ("x0>(0) ? (1) : x1/((2)+x0*x0)", False),
        ("x0>(0)", False),
    ],
)
def test_estimator_equals_its_definition(formula, separable):
    rng = np.random.default_rng(2)
    x0, x1, wanted, weight = rng.normal(0.5, 1, (4, 40_000))
    tree, columns, points = parse_function(formula), {"x0": x0, "x1": x1}, rng.uniform(0.5, 2, (5, 3))
    assert bool(terms.separate(tree)) == separable
    direct = [weight @ (evaluate(tree, columns, point, guarded=False) - wanted) ** 2 for point in points]
    assert estimators.squared_error(tree, columns, wanted, weight)(points) == pytest.approx(direct, rel=1e-10)


def test_multiclass_is_logistic_regression():
    from sklearn.linear_model import LogisticRegression

    info, sample = gaussians(600, classes=3)
    wanted = LogisticRegression(C=1e9, tol=1e-8).fit(sample.x, sample.class_id).predict_proba(sample.x)
    model = fit("FDA", LINEAR + ":Tolerance=0.001:!UseImprove:!UseMinos", info, sample)
    assert model.predict(sample.x) == pytest.approx(wanted, abs=0.01)
    assert (round_trip(model).predict(sample.x) == model.predict(sample.x)).all()


def test_printed_expression_gives_the_response():
    info, sample = bump()
    model = fit("FDA", CURVED, info, sample)
    printed = evaluate(parse_function(model.method.expression()), {"var0": sample.x[:, 0]})
    assert printed == pytest.approx(model.predict(sample.x), rel=1e-6)
    assert model.method.expression() in model.method.describe()


def test_ranges_fix_and_limit_parameters(caplog):
    options = {"Formula": "[0] + [1]*x0 + [2]*x1", "ParRanges": [[5, 5], [0, 1], [-9, 9]]}
    assert fit("FDA", options, *smooth_function()).method.parameters[0, :2] == pytest.approx([5, 1], abs=1e-3)
    assert [record.args[0] for record in caplog.records if "at a limit" in record.message] == [1]


def test_threads_do_not_change_the_result(monkeypatch):
    monkeypatch.setattr(estimators, "_VALUES_PER_TASK", 5000)
    files = []
    for threads in (1, 3):
        with use_threads(threads):
            files.append(dumps(fit("FDA", CURVED + ":GA:PopSize=50:Cycles=1:Steps=3", *bump())))
    assert files[0] == files[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "ParRanges has 0 ranges"),
        ("Formula=(0)*x3:ParRanges=(0,1)", "x0 to x2"),
        ("Formula=(0)*var0:ParRanges=(0,1)", "x0 to x2"),
        ("Formula=(0)+(1)*x0:ParRanges=(0,1)", r"parameter \(1\)"),
        ("Formula=exp(0)*x0:ParRanges=(0,1)", "no parameter to fit"),
        ("Formula=(0)+", "missing at its end"),
        ("Formula=(0)*sinn(x0)", "Did you mean"),
        ("ParRanges=(1,0)", "lower first"),
        ("ParRanges=(0,inf)", "finite"),
        ("ParRanges=(0,1)(0,1)", "cannot read"),
        ("ParRanges=(a,1)", "cannot read"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(OptionError, match=words):
        book("FDA", "FDA", options).check(gaussians(10)[0])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("(0)*x0*exp(1)", "exp((1))"),
        ("(0)*int(x0/2)+1/2*(1)", "1./2"),
        ("(0)+(1)", "same response"),
        ("TMath::Landau(x0,(0),(1))", "no C++ class"),
    ],
)
def test_notices(formula, words):
    (notice,) = book("FDA", "FDA", f"Formula={formula}:ParRanges=(0,1);(1,2)").check(gaussians(10)[0])
    assert words in notice


@pytest.mark.parametrize("formula", ["(0)*log(x0)", "log((0)*x0)"])
def test_a_formula_that_is_never_finite(formula):
    with pytest.raises(TrainingError, match="NaN or infinite"):
        fit("FDA", f"Formula={formula}:ParRanges=(1,2)", *gaussians(100))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('NPars="4"', 'NPars="4000000000"'),
        ('NDim="1"', 'NDim="2"'),
        ('Parameter Index="3"', 'Parameter Index="2"'),
        ('(3)*x2">', '(4)*x2">'),
        ('(3)*x2">', '(3)*x9">'),
        ('(3)*x2">', '(3)*">'),
    ],
)
def test_inconsistent_files_are_refused(old, new):
    with pytest.raises(WeightFileError):
        loads(dumps(fit("FDA", LINEAR + ":MC:SampleSize=10", *gaussians(100))).replace(old, new))


def test_cpp(tmp_path):
    quick = LINEAR + ":MC:SampleSize=500"
    models = [
        fit("FDA", CURVED, *bump(), name="Curved"),
        fit("FDA", quick, *gaussians(classes=3), name="Classes"),
        fit("FDA", quick + ":VarTransform=N", *smooth_function(targets=2), name="Targets"),
        load(reference_folder() / "models" / "regression-FDA_GA.weights.xml.gz"),
    ]
    cases = [(model, gaussians(50, len(model.info.variables))[1].x) for model in models]
    for (model, x), got in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        assert got == pytest.approx(model.predict(x).reshape(got.shape), rel=1e-5, abs=1e-7)


def test_a_fit_that_is_worse_than_a_constant_gets_a_warning(caplog):
    info, sample = gaussians(400)
    options = "Formula=(0)+(1)*x0+(2)*x1:ParRanges=(-9,9);(-9,9);(-9,9):FitMethod=MC:SampleSize=5000"
    fit("FDA", options, info, sample)
    assert "worse than a constant" not in caplog.text
    fit("FDA", options, *make_sample(sample.x * 1e6, sample.class_id))
    assert "worse than a constant" in caplog.text

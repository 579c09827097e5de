import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import special
from sklearn.metrics import roc_auc_score

from tests.methods.hard_samples import hard_sample
from tests.support import cpp_responses, fit, gaussians, make_sample, roc_area, round_trip
from tmvalib.base.files.atomic import plain
from tmvalib.blocks.density.histogram import Histogram, bin_contents
from tmvalib.blocks.density.kde import Kde
from tmvalib.blocks.density.options import PdfSettings
from tmvalib.blocks.density.pdf import Pdf
from tmvalib.errors import OptionError
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods import likelihoodrefs, mvarefs
from tmvalib.training.booking import book


def independent(shifts, count=40_000):
    class_id = np.arange(count) % 2
    noise = np.random.default_rng(0).normal(size=(count, len(shifts)))
    return make_sample(noise + np.outer(0.5 - class_id, shifts), class_id)


def as_integers(info):
    return replace(info, variables=tuple(replace(variable, type="I") for variable in info.variables))


@pytest.mark.parametrize(
    "options", ["Nbins=40:NSmooth=1", "Spline=3:Nbins=30", "KDE", "MinNSmooth=1:MaxNSmooth=5:Nbins=50"]
)
def test_the_response_is_the_true_likelihood_ratio(options):
    x = np.random.default_rng(1).uniform(-1.5, 1.5, (200, 2))
    model = fit("Likelihood", options, *independent([1, 0.5]))
    np.testing.assert_allclose(model.predict(x), special.expit(x @ [1, 0.5]), atol=0.05)


def test_transform_output_is_the_inverse_sigmoid():
    info, sample = independent([1, 0.5], 4000)
    ratio, stretched = (
        fit("Likelihood", text, info, sample).predict(sample.x) for text in ("KDE", "KDE:TransformOutput")
    )
    np.testing.assert_allclose(stretched, special.logit(ratio) / 15, atol=1e-6)


@pytest.mark.parametrize("scale", [1e-12, 1e6])
def test_a_hundred_variables_neither_underflow_nor_overflow(scale):
    info, sample = independent([0.3] * 100, 1000)
    options = "TransformOutput:Nbins=8:Spline1"
    expected = fit("Likelihood", options, info, sample).predict(sample.x)
    info, sample = make_sample(sample.x * scale, sample.class_id)
    model = fit("Likelihood", options, info, sample)
    assert roc_area(model, sample) > 0.97
    assert np.median(np.abs(model.predict(sample.x) - expected)) < 1e-4


@pytest.mark.parametrize("options", ["NSmooth=5", "PDFInterpol=KDE", "VarTransform=N"])
def test_integer_variables_are_neither_smoothed_nor_interpolated(options):
    signal, background = [11] * 30 + [12] * 10 + [211] * 60, [11] * 10 + [12] * 80 + [211] * 10
    info, sample = make_sample(np.c_[signal + background], [0] * 100 + [1] * 100)
    model = round_trip(fit("Likelihood", options, as_integers(info), sample))
    np.testing.assert_allclose(model.predict([[11], [12], [211], [100]]), [3 / 4, 1 / 9, 6 / 7, 1 / 2], rtol=1e-5)


def test_events_outside_the_range_get_the_response_of_its_edge():
    info, sample = independent([1], 2000)
    model = fit("Likelihood", "KDE", info, sample)
    np.testing.assert_allclose(model.predict([[-1e30], [1e30]]), model.predict([[sample.x.min()], [sample.x.max()]]))


def test_one_class_may_have_steps_while_the_other_has_a_spline():
    model = fit(
        "Likelihood",
        "Nbins=1:NbinsBkg[0]=2:PDFInterpolBkg[0]=Spline0:NbinsSig[0]=3",
        *make_sample(np.c_[[0, 1.5, 3, 0, 0, 0, 3]], [0, 0, 0, 1, 1, 1, 1]),
    )
    np.testing.assert_allclose(model.predict([[0.2], [1.4], [1.6], [2.9]]), [0.4, 0.4, 2 / 3, 2 / 3], rtol=1e-5)


def test_negative_weights_subtract_events():
    info, sample = independent([1], 4000)
    extra = np.flatnonzero(sample.is_signal & (sample.x[:, 0] > 0))
    cancelling = sample.take(np.r_[:4000, extra, extra]).with_weight(
        np.repeat([1.0, 1, -1], [4000, len(extra), len(extra)])
    )
    expected, got = (
        fit("Likelihood", "Nbins=20:Spline1", info, each).predict(sample.x) for each in (sample, cancelling)
    )
    np.testing.assert_allclose(got, expected, atol=1e-5)


def test_classwise_decorrelation_sees_differing_correlations():
    class_id, noise = np.arange(4000) % 2, np.random.default_rng(0).normal(size=(4000, 2))
    info, sample = make_sample(np.c_[noise[:, 0], (1 - 2 * class_id) * noise[:, 0] + 0.4 * noise[:, 1]], class_id)
    plain_area, decorrelated = (
        roc_area(fit("Likelihood", f"KDE:{text}", info, sample), sample) for text in ("", "VarTransform=D")
    )
    assert plain_area < 0.56 and decorrelated > 0.93


def test_ranking_follows_the_separation_and_is_negative_for_a_repeated_variable():
    importance = fit("Likelihood", "Nbins=30", *independent([0.5, 1.5, 0])).method.ranking().importance
    assert importance[1] > importance[0] > 0.01 > abs(importance[2])
    _, sample = independent([1, 1])
    repeated = make_sample(sample.x[:, [0, 1, 1]], sample.class_id)
    assert (fit("Likelihood", "Nbins=30", *repeated).method.ranking().importance[1:] < 0).all()


def test_options_for_one_pdf_override_the_common_ones():
    text = "NSmooth=2:NSmoothSig[0]=20:MaxNSmoothBkg[0]=4:Nbins=9:NAvEvtPerBinBkg[1]=25:KDEFineFactor=0.3"
    options = book("L", "Likelihood", text + ":PDFInterpolSig[1]=KDE:KDEiterSig[1]=Adaptive:CheckHist").options
    common = PdfSettings("Spline2", (2, 2), 9, 50, Kde(fine_factor=0.3), True)
    assert [PdfSettings.of(options, "", part, i) for i in (0, 1) for part in ("Sig", "Bkg")] == [
        common._replace(smoothing=(20, 20)),
        common._replace(smoothing=(0, 4)),
        common._replace(interpolation="KDE", kde=Kde(True, "None", 0.3)),
        common._replace(bins=0, events_per_bin=25),
    ]
    pdfs = fit("Likelihood", "NAvEvtPerBin=20:NAvEvtPerBinBkg[1]=100", *gaussians(1000, 2)).method.pdfs
    assert [len(pdf.histogram) for pair in pdfs for pdf in pair] == [25, 25, 25, 5]


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ("KDEiter=Adaptive", "no PDF is a KDE"),
        ("KDE:KDEFineFactor=2", "adaptive KDE only"),
        ("KDE:NSmoothSig[1]=2", "not smoothed further"),
        ("NSmooth=2:MaxNSmooth=5", "NSmooth overrides"),
        ("Nbins=20:NAvEvtPerBin=5", "Nbins overrides"),
        ("VarTransform=D_Signal", "each class in its own way"),
    ],
)
def test_idle_options_get_a_notice(options, notice):
    (message,) = book("L", "Likelihood", options).check(gaussians(10)[0])
    assert notice in message


def test_contradictory_smoothing_is_refused_before_training():
    with pytest.raises(OptionError, match="MaxNSmooth=1 is less than MinNSmooth=3"):
        book("L", "Likelihood", "MinNSmooth=3:MaxNSmooth=1").check(gaussians(10)[0])


def test_empty_bins_of_tmva_files_and_cpp(tmp_path):
    info, sample = gaussians(600, 2)
    holes = fit("Likelihood", "TransformOutput", info, sample, name="Holes")
    pair = tuple(Pdf(Histogram(np.array(bins), 0, 4), "Spline0") for bins in ([1, 0, 1, 0], [1, 1, 0, 0]))
    holes.method._use([pair, pair])
    probes = np.float32([[0, 0], [0, 1], [0, 2], [0, 3], [1, 2], [1, 1]])
    response = round_trip(holes).predict(probes)
    assert response[[0, 3, 4]].tolist() == [0, 0, 0] and (response[[1, 5]] < -40).all() and response[2] > 2
    cases = [(holes, probes)] + [
        (fit("Likelihood", options, info, sample, name=f"L{index}"), sample.x * np.float32(1.5))
        for index, options in enumerate(["TransformOutput:VarTransform=D:NSmooth=2", "KDE:PDFInterpolSig[0]=Spline0"])
    ]
    for (model, x), response in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        np.testing.assert_allclose(response[:, 0], model.predict(x), rtol=1e-9, atol=1e-12)


def test_plots_show_each_variable_and_the_response():
    info, sample = gaussians(600, 2)
    model = fit("Likelihood", "CreateMVAPdfs:Nbins=250", info, sample)
    numbers = json.loads(json.dumps(plain(model.method.diagnostics() | model.output_pdfs.diagnostics())))
    drawn = numbers["likelihoodrefs"]["variables"][1]["signal"]
    assert len(drawn["density"]) <= 100 and np.diff(drawn["edges"]) @ drawn["density"] == pytest.approx(1)
    ((_, figure),) = likelihoodrefs.draw(numbers["likelihoodrefs"], PlotContext("L", info))
    assert [axes.get_xlabel() for axes in figure.axes] == info.labels
    ((_, figure),) = mvarefs.draw(numbers["mvarefs"], PlotContext("L", info))
    assert figure.axes[0].get_xlabel() == "L response"


@pytest.mark.parametrize("options", ["VarTransform=D:NSmooth=5", "VarTransform=P", "VarTransform=G,D:KDE"])
def test_an_integer_variable_still_counts_after_decorrelation(options):
    rng, class_id = np.random.default_rng(0), np.arange(12_000) % 2
    x = np.c_[0.5 * rng.normal(size=(12_000, 2)), rng.poisson(3 + 2 * class_id)]
    (info, sample), (_, test) = (make_sample(x[rows], class_id[rows]) for rows in (slice(6000), slice(6000, None)))
    info = replace(info, variables=(*info.variables[:2], replace(info.variables[2], type="I")))
    best = roc_auc_score(test.class_id, test.x[:, 2])
    assert roc_area(fit("Likelihood", options, info, sample), test) > best - 0.025


def test_spread_values_fill_the_bins_that_their_intervals_overlap():
    contents = bin_contents(np.array([1.0, 2.25]), np.array([4.0, 2.0]), 5, 0, 5, spread=2)
    np.testing.assert_allclose(contents, [2, 2.75, 1, 0.25, 0])


@pytest.mark.parametrize("chain", ["G", "U", "G,D", "N,G"])
def test_gauss_and_uniform_leave_a_ratio_of_densities(chain):
    # The signal is the narrower class. Under a transformation of its own, each class would look like the other.
    class_id, noise = np.arange(8000) % 2, np.random.default_rng(0).normal(size=(8000, 1))
    model = fit("Likelihood", f"KDE:VarTransform={chain}", *make_sample(noise * (1 + class_id[:, None]), class_id))
    assert model.predict([[0]]) > model.predict([[1.5]]) > model.predict([[3]])
    if "D" not in chain:
        assert model.predict([[0]]) == pytest.approx(2 / 3, abs=0.03)


def test_a_rare_signal_gets_enough_bins_for_smoothing_to_leave_its_peak():
    model = fit("Likelihood", "NSmooth=2:VarTransform=G,D", *hard_sample("rare signal", 1))
    assert roc_area(model, hard_sample("rare signal", 0, True)[1]) > 0.77

import logging

import numpy as np
import pytest
from scipy import stats

from tests.support import fit, gaussians, make_sample, round_trip
from tmvalib.blocks.density.estimate import estimate, validate
from tmvalib.blocks.density.histogram import Histogram
from tmvalib.blocks.density.kde import Kde
from tmvalib.blocks.density.options import PdfSettings
from tmvalib.blocks.density.pdf import INTERPOLATIONS, Pdf
from tmvalib.errors import WeightFileError
from tmvalib.training.booking import book
from tmvalib.training.output_pdfs import check_output_pdfs

NORMAL = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
ONES = np.ones(len(NORMAL))


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize("offset", [0, 5000])  # far from zero, TMVA's own Spline2 is noise
def test_a_gaussian_is_recovered_and_survives_the_file(interpolation, offset):
    pdf = estimate(NORMAL + offset, ONES, PdfSettings(interpolation, (1, 1), 80)).pdf
    x = np.linspace(-3, 3, 101)
    np.testing.assert_allclose(pdf(x + offset), stats.norm.pdf(x), atol=0.015 if interpolation == "Spline0" else 0.006)
    np.testing.assert_allclose(pdf.cumulative(x + offset), stats.norm.cdf(x), atol=0.004)
    assert pdf.integral(offset - 10, offset + 10) == pytest.approx(1)
    np.testing.assert_array_equal(Pdf.from_xml(pdf.to_xml("p")).table, pdf.table)


@pytest.mark.parametrize("seed", range(36))
def test_any_sample_gives_a_positive_normalised_pdf(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([1, 2, 5, 300])
    values = [rng.normal(size=count), rng.integers(0, 2, count), rng.standard_cauchy(count) * 1e-9][rng.integers(3)]
    weight = np.r_[count, rng.uniform(-0.9, 2, count - 1)]
    kde = Kde(rng.random() < 0.5, rng.choice(["None", "Renorm", "Mirror"]))
    smoothing = tuple(sorted(rng.integers(0, 4, 2).tolist()))
    settings = PdfSettings(INTERPOLATIONS[seed % 6], smoothing, rng.choice([0, 1, 2, 3, 40]), kde=kde, check=True)
    fitted = estimate(values, weight, settings)
    validate([("x", fitted)])
    pdf = fitted.pdf
    assert (pdf.table > 0).all() and pdf.table.sum() * pdf.step == pytest.approx(1, rel=1e-5)
    assert np.isnan(pdf(np.array([np.nan]))).all()


def test_validation_warns_of_oversmoothing_only(caplog):
    rng = np.random.default_rng(0)
    values = rng.normal(size=len(ONES))
    good = estimate(values, ONES, PdfSettings(smoothing=(5, 5)))
    assert 0.6 < np.square(good.pulls).mean() < 1.1
    values[:2000] = 0.5
    validate([("smooth", good), ("spiky", estimate(values, ONES, PdfSettings(smoothing=(5, 5))))])
    assert [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING] == [
        "The PDF misses its histogram by more than 5 sigma for spiky. See the plots; less smoothing may help."
    ]


@pytest.mark.parametrize("check", [False, True])
def test_checkhist_reports_empty_bins(caplog, check):
    validate([("x", estimate(np.array([0.0, 1, 2]), np.ones(3), PdfSettings(bins=30, check=check)))])
    assert ("90% of the bins are empty" in caplog.text) == check


@pytest.mark.parametrize(
    ("tag", "attribute", "value"),
    [
        (".", "InterpolMethod", "9"),
        (".", "MaxNSmooth", "1000000000"),
        ("Histogram", "NBins", "1000000000000"),
        ("Histogram", "XMax", "-50"),
        ("Histogram", "XMin", "nan"),
    ],
)
def test_an_inconsistent_pdf_is_refused(tag, attribute, value):
    node = estimate(NORMAL, ONES, PdfSettings()).pdf.to_xml("p")
    node.find(tag).set(attribute, value)
    with pytest.raises(WeightFileError):
        Pdf.from_xml(node)


@pytest.mark.parametrize(
    "options", ["NbinsMVAPdf=50:NsmoothMVAPdf=2", "PDFInterpolMVAPdf=KDE", "PDFInterpolMVAPdf=Spline0"]
)
def test_probability_and_rarity_of_two_gaussians(options):
    info, sample = make_sample(np.r_[NORMAL + 1, NORMAL][:, None], np.repeat([0, 1], len(NORMAL)))
    model, x = round_trip(fit("Fisher", f"CreateMVAPdfs:{options}", info, sample)), np.linspace(-1, 2, 20)
    odds = np.exp(x - 0.5) * 0.2 / 0.8
    np.testing.assert_allclose(model.proba(x[:, None], 0.2), odds / (1 + odds), atol=0.02)
    np.testing.assert_allclose(model.rarity(x[:, None]), stats.norm.cdf(x), atol=0.005)
    extremes = np.array([[-1e6], [1e6], [np.nan]])
    np.testing.assert_allclose(model.rarity(extremes), [0, 1, np.nan], atol=1e-6)
    assert np.isnan(model.proba(extremes)).tolist() == [False, False, True]


def test_output_pdfs_take_options_for_each_class():
    pdfs = fit(
        "Fisher", "CreateMVAPdfs:NbinsMVAPdf=12:NbinsMVAPdfBkg=7:PDFInterpolMVAPdfSig=spline3", *gaussians()
    ).output_pdfs
    assert [(len(pdf.histogram), pdf.interpolation) for pdf in (pdfs.signal, pdfs.background)] == [
        (12, "Spline3"),
        (7, "Spline2"),
    ]
    options = book("F", "Fisher", "CreateMVAPdfs:KDEborderMVAPdf=Mirror").options
    assert check_output_pdfs(options) == ["KDEborderMVAPdf has no effect: no PDF is a KDE."]


def test_a_stored_adaptive_kde_with_a_negative_pilot_is_rebuilt_as_in_tmva():
    signal = [30, 50, 40, 22, 9, 4, 3, 2, 2, 1, 2, 1, 1, -3, -2, 0, 2, 4, 2, 0]
    background = [5, 9, 14, 20, 25, 20, 14, 9, 5, 3, 2, 1, -1, 0, 0, 0, 0, 1, 0, 1]
    x, kde = np.array([0.5, 2, 4, 6, 8, 9.5]), Kde(adaptive=True, fine_factor=0.5)
    s, b = (Pdf(Histogram(np.array(bins), 0, 10), "KDE", kde=kde)(x) for bins in (signal, background))
    of_the_reader = [0.822445, 0.368436, 0.153386, 0.401807, 0.792467, 0.893702]
    np.testing.assert_allclose(s / (s + b), of_the_reader, atol=5e-5)

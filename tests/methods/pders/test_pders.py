"""PDE-RS against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, smooth_function
from tmvalib.errors import OptionError
from tmvalib.training.booking import book
from tmvalib.training.weight_file.envelope import dumps, loads

INFO, SAMPLE = gaussians(1200)
SAMPLE = SAMPLE.with_weight(np.random.default_rng(1).uniform(0.1, 2, 1200) * np.where(SAMPLE.is_signal, 1, 3))
POINTS = gaussians(80, seed=2)[1].x
STEPS = SAMPLE.x - POINTS[:, None].astype(float)
CLASSES = np.column_stack([SAMPLE.weight * (SAMPLE.class_id == k) for k in (0, 1)])
RMS = np.mean(
    [np.sqrt(w @ (SAMPLE.x - w @ SAMPLE.x / w.sum()) ** 2 / w.sum()) for w in CLASSES.T],
    axis=0,
)
KERNELS = {
    "Box": np.ones_like,
    "Sphere": lambda r: r <= 1 / np.sqrt(3),
    "Teepee": lambda r: 1 - r,
    "Gauss": lambda r: np.exp(-0.5 * (r / 0.3) ** 2),
    "Trim": lambda r: (1 - r**3) ** 3,
    **{f"Sinc{n}": lambda r, n=n: np.sinc((n + 1) / 2 * r) ** 3 for n in (3, 5, 7, 9, 11)},
    **{f"Lanczos{n}": lambda r, n=n: (np.sinc(r) * np.sinc(n * r)) ** 3 for n in (2, 3, 5, 8)},
}


def ratio(kernel):
    signal, background = np.maximum(kernel @ CLASSES / CLASSES.sum(axis=0), 0).T
    return np.divide(signal, signal + background, out=np.full(len(signal), 0.5), where=signal + background > 0)


def predict(options):
    return fit("PDERS", options, INFO, SAMPLE).predict(POINTS)


@pytest.mark.parametrize("name", KERNELS)
def test_kernels(name):
    scaled = STEPS / 1.5
    kernel = (abs(scaled) < 1).all(axis=2) * KERNELS[name](np.sqrt((scaled**2).mean(axis=2)))
    got = predict(f"VolumeRangeMode=Unscaled:KernelEstimator={name}:GaussSigma=0.3")
    np.testing.assert_allclose(got, ratio(kernel), atol=1e-4)


@pytest.mark.parametrize(("mode", "edge", "unit"), [("MinMax", 0.2, np.ptp(SAMPLE.x, axis=0)), ("RMS", 1.5, RMS)])
def test_fixed_volumes(mode, edge, unit):
    inside = (abs(STEPS) < edge * unit / 2).all(axis=2)
    np.testing.assert_allclose(predict(f"VolumeRangeMode={mode}:DeltaFrac={edge}"), ratio(inside), atol=1e-6)


@pytest.mark.parametrize("name", ["Box", "Trim"])
def test_knn_mode_takes_the_nearest_events(name):
    distance = np.sqrt(((STEPS / RMS) ** 2).sum(axis=2))
    relative = distance / np.sort(distance, axis=1)[:, 29:30]
    got = predict(f"VolumeRangeMode=kNN:DeltaFrac=20:NEventsMin=30:NEventsMax=1200:KernelEstimator={name}")
    np.testing.assert_allclose(got, ratio((relative <= 1) * KERNELS[name](relative)), atol=1e-5)


def content(options, count=4000):
    """The events in the volume at 0.5. Half are signal, so the error of the response tells their number."""
    data = make_sample(np.linspace(0, 1, count)[:, None], np.arange(count) % 2)
    return 0.25 / fit("PDERS", options, *data).error([[0.5]])[0] ** 2


def test_the_options_of_resizing():
    assert 100 <= content("") <= 200
    assert 400 <= content("NEventsMin=400:NEventsMax=450") <= 450
    assert content("VolumeRangeMode=kNN:NEventsMin=50:NEventsMax=60") == pytest.approx(50, abs=1.1)
    whole_box = 4000 * 3 / np.sqrt(12)
    assert content("MaxVIterations=1:InitialScale=0.5") == pytest.approx(whole_box / 2, abs=3)


def test_a_large_sample_starts_from_a_smaller_box_and_tells_tmva():
    data = make_sample(np.linspace(0, 1, 4000)[:, None], np.arange(4000) % 2)
    model = fit("PDERS", "NEventsMin=10:NEventsMax=20", *data)
    assert '<Option name="DeltaFrac" modified="No">0.75</Option>' in dumps(model)
    assert 10 <= content("NEventsMin=10:NEventsMax=20") <= 20


def test_regression_is_the_kernel_weighted_mean_and_the_overall_mean_where_empty():
    info, sample = smooth_function(800, targets=2)
    model = fit("PDERS", "VolumeRangeMode=Unscaled:DeltaFrac=1:KernelEstimator=Teepee", info, sample)
    steps = 2 * (sample.x - sample.x[:30, None])
    kernel = (abs(steps) < 1).all(axis=2) * (1 - np.sqrt((steps**2).mean(axis=2)))
    np.testing.assert_allclose(model.predict(sample.x[:30]), kernel @ sample.targets / kernel.sum(1)[:, None], 1e-5)
    np.testing.assert_allclose(model.predict([[9, 9, 9]])[0], sample.targets.mean(axis=0), 1e-5)


def test_an_empty_volume_gives_one_half_with_error_one():
    model = fit("PDERS", "VolumeRangeMode=RMS", INFO, SAMPLE)
    assert (model.predict([[50, 0, 0]]), model.error([[50, 0, 0]])) == (0.5, 1)


@pytest.mark.parametrize("mode", ["Adaptive", "kNN"])
def test_resizing_ends_with_too_few_events_a_constant_or_a_remote_point(mode, caplog):
    x = np.column_stack([np.arange(20), np.ones(20)])
    model = fit("PDERS", f"VolumeRangeMode={mode}:InitialScale=1", *make_sample(x, np.arange(20) >= 10))
    assert "fewer than NEventsMin" in caplog.text
    np.testing.assert_allclose(model.predict([[0, 1], [5, 7], [3e38, -3e38]]), 0.5)


def test_tmvas_files_are_applied_with_an_adaptive_box_as_its_reader_does():
    text = dumps(fit("PDERS", "VolumeRangeMode=RMS:KernelEstimator=Gauss", INFO, SAMPLE))
    np.testing.assert_array_equal(loads(text.replace(' TrainedByTmvalib="1"', "")).predict(POINTS), predict(""))


def test_refusals_and_notices():
    with pytest.raises(OptionError, match="exceeds NEventsMax"):
        book("m", "PDERS", "NEventsMin=300").check(INFO)
    notices = " ".join(book("m", "PDERS", "VolumeRangeMode=RMS:NEventsMin=300:GaussSigma=1:NormTree").check(INFO))
    assert all(word in notices for word in ("NEventsMin has no", "GaussSigma has no", "NormTree has no"))
    assert not book("m", "PDERS", "").check(INFO)


def test_a_search_that_ends_empty_is_bisected_here_and_stays_empty_in_tmvas_files(tmp_path):
    # The long tails make the first box far too large, and the secant steps overshoot to a negative size.
    rng = np.random.default_rng(0)
    info, sample = make_sample(rng.lognormal(0, 1, (4000, 3)), np.arange(4000) % 2)
    ours = fit("PDERS", "NEventsMin=40:NEventsMax=60", info, sample, name="Ours")
    theirs = replace(loads(dumps(ours).replace(' TrainedByTmvalib="1"', "")), name="Theirs")
    empty = sample.x[theirs.error(sample.x) == 1]
    content = ours.method._search.sums(empty)[0].sum(axis=1)
    assert len(empty) > 5 and ((content >= 40) & (content <= 60)).all()
    assert (theirs.predict(empty) == 0.5).all()
    cases = [(ours, empty), (theirs, empty)]
    for (model, x), response in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        np.testing.assert_allclose(response[:, 0], model.predict(x), atol=1e-6)


def test_the_unit_of_the_weights_does_not_matter_to_a_fixed_box():
    options = "VolumeRangeMode=RMS:KernelEstimator=Gauss"
    light = fit("PDERS", options, INFO, SAMPLE.with_weight(SAMPLE.weight * 1e-24))
    np.testing.assert_allclose(light.predict(POINTS), predict(options), atol=1e-5)


def test_heavy_events_that_fill_an_adaptive_box_alone_get_a_warning(caplog):
    fit("PDERS", "", INFO, SAMPLE)
    assert not caplog.text
    fit("PDERS", "", INFO, SAMPLE.with_weight(SAMPLE.weight * 100))
    assert "holds very few" in caplog.text

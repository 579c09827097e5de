"""What TMVA's Reader makes of our PDE-RS files, by its documented arithmetic."""

from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support import fit, gaussians, make_sample, roc_area, round_trip, smooth_function
from tmvalib.training.weight_file.envelope import dumps
from tmvalib.training.weight_file.fidelity import tmva_caveats

INFO, SAMPLE = gaussians(600)
NARROW = make_sample(SAMPLE.x * [0.005, 1e4, 1] + [5.279, 0, 0], SAMPLE.class_id)


def edges_in_reader(model):
    """DeltaFrac times the classes' mean RMS, with the squares in single precision."""
    root = ElementTree.fromstring(dumps(model))
    nodes = list(root.iter("Node"))
    x = np.array([node.text.split() for node in nodes], np.float32)
    weight, kind = (np.array([node.get(name) for node in nodes], float) for name in ("weight", "type"))
    shares = [weight * (kind == k) / weight[kind == k].sum() for k in (0, 1)]
    rms = np.mean([np.sqrt(share @ (x * x) - (share @ x).astype(np.float32) ** 2) for share in shares], axis=0)
    return float(root.find("Options/Option[@name='DeltaFrac']").text) * rms


def test_the_reader_finds_our_box_for_a_narrow_variable():
    model, x = fit("PDERS", "", *NARROW), NARROW[1].x.astype(float)
    rms = np.mean([x[SAMPLE.class_id == k].std(axis=0) for k in (0, 1)], axis=0)
    np.testing.assert_allclose(edges_in_reader(model), 3 * rms, rtol=1e-6)
    assert not tmva_caveats(model)
    np.testing.assert_array_equal(round_trip(model).predict(x), model.predict(x))
    assert dumps(round_trip(model)) == dumps(model)


def test_a_minmax_box_is_stated_in_units_of_the_rms():
    model = fit("PDERS", "VolumeRangeMode=MinMax:DeltaFrac=0.3", INFO, SAMPLE)
    np.testing.assert_allclose(edges_in_reader(model), 0.3 * np.ptp(SAMPLE.x, axis=0), rtol=1e-6)
    boosted = fit("PDERS", "VolumeRangeMode=MinMax:DeltaFrac=0.3:Boost_Num=1:Boost_Transform=linear", INFO, SAMPLE)
    assert "VolumeRangeMode=RMS" in dumps(boosted) and not tmva_caveats(boosted)
    np.testing.assert_allclose(round_trip(boosted).predict(SAMPLE.x), model.predict(SAMPLE.x))


def test_an_ordinary_sample_gets_no_anchors():
    assert "anchor" not in dumps(fit("PDERS", "", INFO, SAMPLE))


def test_a_default_value_does_not_blur_its_variable(caplog):
    def with_defaults(sample):
        x = sample.x.copy()
        x[::10, :2] = -999
        return make_sample(x, sample.class_id)

    model = fit("PDERS", "NEventsMin=20:NEventsMax=40", *with_defaults(SAMPLE))
    assert roc_area(model, with_defaults(gaussians(600, seed=1)[1])[1]) > 0.85 and not caplog.text
    assert (edges_in_reader(model) < 5).all()


@pytest.mark.parametrize(
    ("options", "data", "cause"),
    [
        ("KernelEstimator=Gauss", (INFO, SAMPLE), "ignores VolumeRangeMode"),
        ("KernelEstimator=Sphere:Boost_Num=1", (INFO, SAMPLE), "another size"),
        ("NEventsMin=700:NEventsMax=800", (INFO, SAMPLE), "never finishes"),
        ("", smooth_function(600, targets=2), "first target"),
        ("", make_sample(NARROW[1].x * [1, 1e12, 1], SAMPLE.class_id), "scales are extreme"),
    ],
)
def test_what_the_reader_cannot_follow_is_said(options, data, cause):
    assert [cause in caveat for caveat in tmva_caveats(fit("PDERS", options, *data))] == [True]

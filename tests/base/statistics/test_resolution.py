import pytest

from tests.support import fit, gaussians, make_sample, roc_area


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("Likelihood", ""),
        ("PDERS", "VolumeRangeMode=MinMax:DeltaFrac=0.2"),
        ("KNN", ""),
        ("PDEFoam", "DTLogic=GiniIndex"),
        ("Cuts", "EffPDF:FitMethod=MC:SampleSize=100"),
    ],
)
def test_a_variable_that_a_default_value_blurs_is_named(kind, options, caplog):
    info, sample = gaussians(1000)
    fit(kind, options, info, sample)
    assert "hardly tell" not in caplog.text
    x = sample.x.copy()
    x[::5, 1] = -999
    fit(kind, options, *make_sample(x, sample.class_id))
    assert "hardly tell the usual values of 'var1' apart" in caplog.text


def test_an_adaptive_volume_looks_past_a_default_value(caplog):
    (_, sample), (_, test) = gaussians(2000), gaussians(2000, seed=1)
    x = sample.x.copy()
    x[::5, 1] = -999
    areas = [roc_area(fit("PDERS", "", *make_sample(each, sample.class_id)), test) for each in (sample.x, x)]
    assert areas[1] > areas[0] - 0.01 and "hardly tell" not in caplog.text

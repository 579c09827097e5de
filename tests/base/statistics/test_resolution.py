import pytest

from tests.support import fit, gaussians, make_sample


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("Likelihood", ""),
        ("PDERS", ""),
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

"""Weight files, C++ classes, projections and plots of PDE-Foam."""

import re

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, smooth_function
from tmvalib.base.files.atomic import plain
from tmvalib.errors import ConfigError, WeightFileError
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods.plotfoams import draw
from tmvalib.results.plots.style import styled
from tmvalib.training.weight_file.envelope import dumps, loads

X = gaussians(80, seed=1)[1].x
CASES = [
    ("", gaussians(600)),
    ("UseYesNoCell:DTLogic=GiniIndex", gaussians(600)),
    ("SigBgSeparate:Kernel=Gauss", gaussians(600)),
    ("Kernel=LinNeighbors", gaussians(600, classes=3)),
    ("Kernel=LinNeighbors:VarTransform=N", smooth_function(600)),
    ("Kernel=Gauss", smooth_function(600, targets=2)),
    ("Kernel=LinNeighbors:TargetSelection=Mpv", smooth_function(600, targets=2)),
    ("MultiTargetRegression:nActiveCells=1", smooth_function(600)),
]


@pytest.fixture(scope="module")
def models():
    weight = np.random.default_rng(0).uniform(-0.5, 2, 600)
    return [
        fit("PDEFoam", "Nmin=15:" + options, info, sample.with_weight(weight), "root6", f"m{index}")
        for index, (options, (info, sample)) in enumerate(CASES)
    ]


def test_files_read_back_to_the_same_bits(models):
    for model in models:
        loaded = loads(dumps(model))
        np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
        np.testing.assert_array_equal(loaded.error(X), model.error(X))
        np.testing.assert_array_equal(loaded.predict(X[:1]), model.predict(X)[:1])
        assert dumps(loaded) == dumps(model)


def test_cpp_gives_the_same_responses(models, tmp_path):
    for model, got in zip(models, cpp_responses([(model, X) for model in models], tmp_path), strict=True):
        np.testing.assert_allclose(got, model.predict(X).reshape(got.shape), atol=1e-9, err_msg=model.name)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(?s)<Weights .*</Weights>", '<Weights SigBgSeparated="0" nCells="999"/>', "Give its path"),
        (r'NCells="\d+"', 'NCells="99999999999"', "inconsistent"),
        (r"<Axis>\d", "<Axis>3", "no tree"),
        (r"<Daughter>1", "<Daughter>0", "no tree"),
        (r"<Edge>\S+", "<Edge>1.5", "outside its own range"),
        (r"<Value>\S+", "<Value>", "inconsistent"),
        (r'Columns="3">\S+', 'Columns="3">1e9', "no usable width"),
    ],
)
def test_damaged_files_are_refused(models, pattern, replacement, message):
    with pytest.raises(WeightFileError, match=message):
        loads(re.sub(pattern, replacement, dumps(models[0]), count=1))


def test_a_projection_averages_over_the_hidden_dimensions(models):
    method, rng = models[0].method, np.random.default_rng(0)
    at = rng.random((100_000, 3))
    response = models[0].predict(method.base.low + at * (method.base.high - method.base.low))
    sums, counts = (np.histogram2d(at[:, 2], at[:, 0], 4, [(0, 1)] * 2, weights=w)[0] for w in (response, None))
    np.testing.assert_allclose(method.project(2, 0, bins=4), sums / counts, atol=0.02)
    assert np.abs(np.diff(method.project(0, 1, smooth=True))).max() < np.abs(np.diff(method.project(0, 1))).max()
    with pytest.raises(ConfigError, match="rms_ov_mean"):
        method.project(0, 1, "rms_over_mean")


def test_a_projected_density_integrates_to_the_events():
    method = fit("PDEFoam", "SigBgSeparate", *gaussians(1000)).method
    area = (method.base.high - method.base.low)[:2].prod()
    assert method.project(0, 1, foam=1).mean() * area == pytest.approx(500)


@pytest.mark.parametrize(
    ("options", "data", "stems"),
    [
        ("Kernel=Gauss", gaussians(500, 2), ["cells", "spread", "kernel"]),
        ("", smooth_function(500, 1), ["cells", "spread"]),
        ("SigBgSeparate", gaussians(500, 3), ["cells_0", "spread_0", "cells_1", "spread_1"]),
    ],
)
def test_plots(options, data, stems, tmp_path):
    numbers = plain(fit("PDEFoam", options, *data).method.diagnostics()["PlotFoams"])
    with styled():
        figures = dict(draw(numbers, PlotContext("Foam", data[0])))
        figures[f"PlotFoams_{stems[0]}"].savefig(tmp_path / "foam.png", dpi=30)
    assert list(figures) == [f"PlotFoams_{stem}" for stem in stems]
    assert all(figure.axes[0].get_xlabel() == "var0" for figure in figures.values())

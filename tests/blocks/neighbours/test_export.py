"""Weight files and C++ classes of k-NN and PDE-RS."""

import re

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, reference_folder, smooth_function
from tmvalib.errors import OptionError, WeightFileError
from tmvalib.training.weight_file.envelope import dumps, load, loads

WEIGHT = np.random.default_rng(0).uniform(-0.5, 2, 400)
DATA = {
    name: (info, sample.with_weight(WEIGHT))
    for name, (info, sample) in {
        "two": gaussians(400),
        "three": gaussians(400, classes=3),
        "targets": smooth_function(400, targets=2),
        "discrete": make_sample(np.round(gaussians(400)[1].x) * [1, 1, 0], np.arange(400) % 2),
    }.items()
}
CASES = [
    ("KNN", "Trim:!UseWeight:UseKernel", "two"),
    ("KNN", "UseKernel:Kernel=Poln", "discrete"),
    ("KNN", "UseLDA:UseKernel:nkNN=10", "three"),
    ("KNN", "UseLDA", "discrete"),
    ("KNN", "UseKernel:nkNN=3:VarTransform=N", "targets"),
    ("PDERS", "NEventsMin=10:NEventsMax=15:KernelEstimator=Gauss:GaussSigma=0.3", "two"),
    ("PDERS", "NEventsMin=20:NEventsMax=30:KernelEstimator=Sphere", "discrete"),
    ("PDERS", "VolumeRangeMode=kNN:NEventsMin=20:NEventsMax=40:KernelEstimator=Trim", "two"),
    ("PDERS", "VolumeRangeMode=kNN:NEventsMin=20:NEventsMax=40:KernelEstimator=Lanczos2", "discrete"),
    ("PDERS", "VolumeRangeMode=MinMax:DeltaFrac=0.5:KernelEstimator=Teepee:VarTransform=N", "targets"),
    ("PDERS", "VolumeRangeMode=Unscaled:DeltaFrac=2:KernelEstimator=Sinc3", "discrete"),
]


@pytest.fixture(scope="module")
def models():
    return [
        (fit(kind, options, *DATA[data], name=f"m{index}"), np.r_[DATA[data][1].x[:30], gaussians(60, seed=1)[1].x])
        for index, (kind, options, data) in enumerate(CASES)
    ]


def test_files_read_back_to_the_same_bits(models):
    for model, x in models:
        loaded = loads(dumps(model))
        np.testing.assert_array_equal(loaded.predict(x), model.predict(x))
        assert dumps(loaded) == dumps(model) and loaded.method.describe() == model.method.describe()


def test_probabilities_stay_in_range_with_negative_weights_and_remote_points(models):
    for model, x in models:
        if not model.info.targets:
            response = model.predict(np.r_[x, [[3e38, -3e38, 1e30], [1e10, 0, 0]]])
            assert ((response >= 0) & (response <= 1)).all()


def test_cpp_gives_the_same_responses(models, tmp_path):
    for (model, x), got, case in zip(models, cpp_responses(models, tmp_path), CASES, strict=True):
        np.testing.assert_allclose(got, model.predict(x).reshape(got.shape), rtol=1e-5, atol=1e-5, err_msg=str(case))


def test_cpp_of_tmvas_files_gives_tmvas_responses(tmp_path):
    stems = [reference_folder() / "models" / name for name in ("toy-KNNKernel", "regression-PDERS")]
    tables = [np.loadtxt(f"{stem}.csv", delimiter=",", skiprows=1)[:50] for stem in stems]
    cases = [(load(f"{stem}.weights.xml.gz"), table[:, :-1]) for stem, table in zip(stems, tables, strict=True)]
    for got, table in zip(cpp_responses(cases, tmp_path), tables, strict=True):
        np.testing.assert_allclose(got[:, 0], table[:, -1], atol=1e-5)


@pytest.mark.parametrize(
    ("index", "pattern", "replacement"),
    [
        (0, 'NEvents="400"', 'NEvents="4000000000000"'),
        (0, 'NVar="3" NTgt', 'NVar="2" NTgt'),
        (0, 'Type="1"', 'Type="7"'),
        (0, ' Weight="[^"]*"', ""),
        (0, r" \S+</Event>", "</Event>"),
        (0, r" \S+</Event>", " nan</Event>"),
        (0, r">[^<>]+</Event>", "></Event>"),
        (5, 'NVars="3"', 'NVars="9"'),
        (5, 'type="1"', 'type="2"'),
        (5, ' weight="[^"]*"', ' weight="-1e9"'),
        (5, ' weight="[^"]*"', ' weight="inf"'),
        (5, r"(?s)<Node .*</Node>", ""),
        (5, '<Weights DeltaFrac="[^"]*"', '<Weights DeltaFrac="-1"'),
    ],
)
def test_damaged_files_are_refused(models, index, pattern, replacement):
    text, changes = re.subn(pattern, replacement, dumps(models[index][0]), count=1)
    assert changes
    with pytest.raises(WeightFileError):
        loads(text)


@pytest.mark.parametrize(
    ("kind", "options"), [("PDERS", "DeltaFrac=1e-300"), ("PDERS", "InitialScale=1e300"), ("KNN", "SigmaFact=1e300")]
)
def test_sizes_beyond_single_precision_are_refused(kind, options):
    with pytest.raises(OptionError, match="must be at"):
        fit(kind, options, *DATA["two"])

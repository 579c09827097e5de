"""The SVM's weight files and C++."""

import gzip
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, reference_folder, smooth_function
from tmvalib.errors import WeightFileError
from tmvalib.training.weight_file.envelope import dumps, loads

# Our options, and the Kernel and KernelList that TMVA's Reader is to find.
READER_SEES = {
    "Kernel=Gauss:Sigma=2": ("RBF", None),
    "Kernel=Linear": ("Polynomial", "None"),
    "Kernel=Polynomial:Order=2": ("Polynomial", "None"),
    "Kernel=MultiGauss:GammaList=0.1,0.5,2": ("MultiGauss", "None"),
    "Kernel=Sigmoid:Kappa=0.1": ("Sigmoid", "None"),
    "Kernel=Sum:KernelList=MultiGauss+Polynomial": ("Sum", "MultiGauss+Polynomial"),
    "Kernel=Prod:KernelList=RBF*Linear": ("Product", "RBF*Linear"),
}
X = gaussians(50, seed=1)[1].x


@pytest.fixture(scope="module")
def models():
    classifiers = {options: (options, gaussians(200)) for options in READER_SEES}
    regressions = {"regression": ("C=3", smooth_function(200)), "empty": ("Epsilon=100", smooth_function(200))}
    cases = classifiers | regressions
    return {key: fit("SVM", text, *data, name=f"SVM{i}") for i, (key, (text, data)) in enumerate(cases.items())}


def test_files_read_back_exactly(models):
    for model in models.values():
        loaded = loads(dumps(model))
        np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
        assert dumps(loaded) == dumps(model)


def test_cpp_of_every_kernel(models, tmp_path):
    for model, got in zip(models.values(), cpp_responses([(m, X) for m in models.values()], tmp_path), strict=True):
        np.testing.assert_allclose(got[:, 0], model.predict(X), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("options", READER_SEES)
def test_options_make_tmvas_reader_apply_the_kernel_or_stop(models, options):
    root = ElementTree.fromstring(dumps(models[options]))
    stated = {node.get("name"): node.text for node in root.iter("Option")}
    assert (stated["Kernel"], stated.get("KernelList")) == READER_SEES[options]


@pytest.mark.parametrize("options", [options for options in READER_SEES if not re.search("Sigmoid|Prod", options)])
def test_what_tmva_can_apply_needs_none_of_our_additions(models, options):
    bare = re.sub(r'<Info name="tmvalib.*', "", dumps(models[options]))
    np.testing.assert_allclose(loads(bare).predict(X), models[options].predict(X), atol=1e-10)


def test_layout_is_that_of_todays_root(models):
    theirs = ElementTree.fromstring(
        gzip.decompress((reference_folder() / "wild/user624-svm.weights.xml.gz").read_bytes())
    )
    ours = ElementTree.fromstring(dumps(models["Kernel=Gauss:Sigma=2"]))
    assert ours.find("Weights").keys() == theirs.find("Weights").keys()
    assert [node.tag for node in ours.find("Weights")[-3:]] == [node.tag for node in theirs.find("Weights")[-3:]]


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r'NSupVec="\d+"', 'NSupVec="4000000000"', "inconsistent"),
        (r" \S+</SupportVector>", "</SupportVector>", "inconsistent"),
        (r" \S+</SupportVector>", " 1e300</SupportVector>", "infinity"),
        (r'fBparm="\S+"', 'fBparm="nan"', "NaN"),
        (r'fOrder="3"', 'fOrder="2000000000"', "fOrder"),
        (r'fGammaList="\S+"', 'fGammaList="1,2"', "fGammaList"),
    ],
)
def test_damaged_files_are_refused(models, pattern, replacement, message):
    text = dumps(models["Kernel=Sum:KernelList=MultiGauss+Polynomial"])
    with pytest.raises(WeightFileError, match=message):
        loads(re.sub(pattern, replacement, text, count=1))


@pytest.mark.parametrize(("kernel", "words"), [("RBF", ""), ("Polynomial", "Early releases"), ("Sigmoid", "cannot")])
def test_it_says_which_readers_lack_its_kernel(kernel, words):
    caveats = fit("SVM", f"Kernel={kernel}", *gaussians(60)).method.tmva_caveats()
    assert bool(caveats) == bool(words) and words in " ".join(caveats)

"""Weight files of all dialects, the C++ class and the plots."""

import gzip
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, reference_folder, smooth_function
from tmvalib.base.files.atomic import plain
from tmvalib.errors import WeightFileError
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods import bdt, bdtcontrolplots
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.style import styled
from tmvalib.training.weight_file.envelope import dumps, load, loads, save


def with_tails():
    _, sample = gaussians()
    x = sample.x.copy()
    x[:, 0] = np.random.default_rng(0).uniform(0, 2, len(x)) + sample.is_signal
    return make_sample(x, sample.class_id)


VARIANTS = [
    (gaussians, ""),
    (gaussians, "BoostType=RealAdaBoost"),
    (gaussians, "BoostType=RegBoost:UseBaggedBoost:!UseYesNoLeaf"),
    (gaussians, "BoostType=Grad:UseFisherCuts:MinLinCorrForFisher=0"),
    (with_tails, "DoPreselection"),
    (lambda: gaussians(classes=3), ""),
    (smooth_function, ""),
    (smooth_function, "BoostType=AdaBoost"),
    (smooth_function, "BoostType=Grad"),
]


def test_every_kind_of_forest_survives_its_file_and_its_class(tmp_path):
    cases = []
    for index, (make, options) in enumerate(VARIANTS):
        info, sample = make()
        model = fit("BDT", "NTrees=14:MaxDepth=4:" + options, info, sample, name=f"B{index}")
        loaded = loads(dumps(model))
        assert dumps(loaded) == dumps(model)
        np.testing.assert_array_equal(loaded.predict(sample.x), model.predict(sample.x))
        cases.append((loaded, sample.x[:200]))
    for (model, x), found in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        np.testing.assert_allclose(found.squeeze(), model.predict(x), rtol=1e-5, atol=1e-6)


@pytest.fixture(scope="module")
def envelope():
    return dumps(fit("BDT", "NTrees=1:BoostType=Bagging:!UseYesNoLeaf", *gaussians()))


def with_weights(envelope, root='IVar="1" Cut="0.5" cType="1"', leaves=('purity="0.25"', 'purity="0.75"'), head=None):
    low, high = (
        f'<Node pos="{side}" nType="{kind}" {rest}/>' for side, kind, rest in zip("lr", (-1, 1), leaves, strict=True)
    )
    weights = (
        f"""<Weights {head or 'NTrees="1" AnalysisType="0"'}><BinaryTree boostWeight="2">"""
        f'<Node pos="s" nType="0" {root}>{high}{low}</Node></BinaryTree></Weights>'
    )
    return re.sub("<Weights.*</Weights>", weights, envelope, flags=re.DOTALL)


@pytest.mark.parametrize(
    "changes, wanted",
    [
        ({}, [0.25, 0.75, 0.75]),
        ({"root": 'IVar="1" Cut="0.5" cType="0"'}, [0.75, 0.25, 0.25]),
        ({"root": 'IVar="3" Cut="2" cType="1" NCoef="4" fC0="0" fC1="2" fC2="0" fC3="1"'}, [0.25, 0.25, 0.75]),
        ({"leaves": ('nS="1" nB="3"', 'nS="6" nB="2"'), "head": 'NTrees="1" TreeType="0"'}, [0.25, 0.75, 0.75]),
        ({"leaves": ('s="1" b="3"', 's="6" b="2"'), "head": 'NTrees="1" AnalysisType="1"'}, [0.25, 0.75, 0.75]),
        ({"leaves": ('res="-3"', 'res="4"'), "head": 'NTrees="1" AnalysisType="1"'}, [-3, 4, 4]),
    ],
    ids=["plain", "inverted", "Fisher", "TMVA 4.0", "TMVA 3", "regression trees"],
)
def test_dialects(envelope, changes, wanted):
    assert loads(with_weights(envelope, **changes)).predict([[0, 0, 0], [0, 0.5, 0], [0, 1, 0]]).tolist() == wanted


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('IVar="1"', 'IVar="3"', "variable 3 of 3"),
        ('IVar="1"', 'IVar="-1"', "variable -1 of 3"),
        ('IVar="1"', 'IVar="1" NCoef="1000000000"', "Fisher coefficients"),
        ('Cut="0.5"', 'Cut="half"', "not a valid float"),
        ('Cut="0.5"', "", "no attribute Cut"),
        ('pos="l"', 'pos="r"', "left or right child"),
        ('nType="-1"', 'nType="0" IVar="0" Cut="0" cType="1"', "left or right child"),
        ('NTrees="1"', 'NTrees="2000000000"', "inconsistent"),
        ('purity="0.25"', 'purity="nan"', "NaN or infinity"),
        ('purity="0.25"', "", "no attribute purity"),
        ('boostWeight="2"', 'boostWeight="inf"', "NaN or infinity"),
    ],
)
def test_inconsistent_forests_are_refused(envelope, old, new, message):
    with pytest.raises(WeightFileError, match=message):
        loads(with_weights(envelope).replace(old, new))


def test_a_file_from_tmva_3_gives_what_its_nodes_say():
    path = reference_folder() / "wild/cms3813-bdt-ada.weights.xml.gz"
    trees, model = ElementTree.fromstring(gzip.decompress(path.read_bytes())).find("Weights"), load(path)

    def vote(node, event):
        while node.get("nType") == "0":
            right = (event[int(node.get("IVar"))] >= np.float32(node.get("Cut"))) == (node.get("cType") == "1")
            node = next(child for child in node if child.get("pos") == "lr"[int(right)])
        return int(node.get("nType"))

    limits = np.array([(variable.minimum, variable.maximum) for variable in model.info.variables])
    x = np.random.default_rng(0).uniform(*limits.T, (20, 9)).astype("f4")
    weights = [float(tree.get("boostWeight")) for tree in trees]
    wanted = [np.average([vote(tree[0], event) for tree in trees], weights=weights) for event in x]
    np.testing.assert_allclose(model.predict(x), wanted, atol=1e-6)


def test_nodes_have_the_attributes_of_tmvas():
    def attributes(text):
        return {(node.tag, *node.keys()) for node in ElementTree.fromstring(text).find("Weights").iter()}

    theirs = gzip.decompress((reference_folder() / "models/toy-BDT.weights.xml.gz").read_bytes())
    assert attributes(dumps(fit("BDT", "NTrees=2", *gaussians()))) == attributes(theirs)


@pytest.mark.parametrize(
    "make, options", [(gaussians, "PruneStrength=0.5:nEventsMin=5"), (smooth_function, "BoostType=Grad")]
)
def test_plots_show_the_chosen_trees(tmp_path, caplog, make, options):
    info, sample = make()
    model = fit("BDT", "NTrees=4:" + options, info, sample)
    save(model, tmp_path / "weights.xml")
    data = json.loads(json.dumps(plain(model.method.diagnostics())))
    context = PlotContext("B", info, PlotSettings(bdt_trees=(2, 4)), tmp_path / "weights.xml")
    with styled():
        trees, control = (
            dict(bdt.draw(data["BDT"], context)),
            dict(bdtcontrolplots.draw(data["BDTControlPlots"], context)),
        )
    assert list(trees) == ["BDT_tree_2"] and "trees 0 to 3 only" in caplog.text
    root, texts = (
        model.method.ensemble.forest[2].nodes[0],
        [text.get_text() for text in trees["BDT_tree_2"].axes[0].texts],
    )
    assert f"var{root['variable']}\n≥ {root['cut']:.4g} ?" in texts and len(texts) == 31
    sizes = control["BDTControlPlots"].axes[-1].lines[-1].get_ydata()
    np.testing.assert_array_equal(sizes, np.diff(model.method.ensemble.forest.starts))

"""What is said, and what is written otherwise, for the sake of TMVA's Reader."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support import fit, gaussians, round_trip, train_entry
from tmvalib.cli import main
from tmvalib.training.weight_file.envelope import dumps, save
from tmvalib.training.weight_file.fidelity import tmva_caveats

INFO, SAMPLE = gaussians(300)
MSE = "NCycles=3:EstimatorType=MSE:NeuronType=sigmoid:Boost_Num=2"


@pytest.mark.parametrize(
    ("entry", "causes"),
    [
        ({"type": "Fisher", "options": "Boost_Num=2:VarTransform=D"}, []),
        ({"type": "LD", "folds": 2}, ["no method of type Folds"]),
        ({"type": "PDEFoam", "options": "Boost_Num=2"}, ["cannot book"]),
        ({"type": "Category", "categories": [{"cut": "1", "type": "PDEFoam"}]}, ["cannot book"]),
        ({"type": "MLP", "options": MSE}, []),
        ({"type": "MLP", "options": MSE + ":Boost_Transform=linear"}, ["sigmoid"]),
    ],
)
def test_caveats_reach_through_combinations_and_survive_the_file(entry, causes):
    model = train_entry(entry, INFO, SAMPLE).model
    assert all(cause in caveat for cause, caveat in zip(causes, tmva_caveats(model), strict=True))
    assert tmva_caveats(round_trip(model)) == tmva_caveats(model)


def test_inspect_says_so(tmp_path, capsys):
    info = replace(INFO, variables=(replace(INFO.variables[0], missing=-1.0), *INFO.variables[1:]))
    for described, words in (INFO, "applies this weight file faithfully"), (info, "pass it -1 for var0"):
        save(fit("LD", "", described, SAMPLE), tmp_path / "w.xml")
        assert main(["inspect", str(tmp_path / "w.xml")]) == 0
        assert words in capsys.readouterr().out


def test_the_cuts_of_a_boosted_linear_output_are_stated_behind_the_readers_sigmoid():
    model = fit("MLP", MSE, INFO, SAMPLE)
    stated = [float(node.get("MethodSigCut")) for node in ElementTree.fromstring(dumps(model)).iter("Method")]
    np.testing.assert_allclose(stated, [1 / (1 + np.exp(-member.cut)) for member in model.method.members])
    np.testing.assert_array_equal(round_trip(model).predict(SAMPLE.x), model.predict(SAMPLE.x))


@pytest.mark.parametrize(("neuron", "release"), [("tanh", "4.2.0"), ("sigmoid", "4.2.1")])
def test_a_tanh_network_names_the_release_whose_tanh_is_exact(neuron, release):
    assert f'"TMVA Release" value="{release} ' in dumps(fit("MLP", f"NCycles=1:NeuronType={neuron}", INFO, SAMPLE))

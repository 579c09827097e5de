import numpy as np
import pytest

import tmvalib
from tests.support import make_sample
from tmvalib.base.files.atomic import read_json
from tmvalib.training import curves


def test_a_folded_forest_shows_the_curves_of_its_first_fold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    factory = tmvalib.Factory("job", None, "Silent:Defaults=auto", standalone_classes=False)
    factory.AddVariable("x")
    factory.AddSignalTree({"x": rng.normal(1, 1, 2000)})
    factory.AddBackgroundTree({"x": rng.normal(0, 1, 2000)})
    factory.PrepareTrainingAndTestTree("", "")
    factory.BookMethod("BDT", "Folded", "NTrees=30", folds=2)
    factory.TrainAllMethods()
    drawn = read_json("results/job/training/Folded.json")["diagnostics"]["learningcurves"]
    assert "Fold 0 chose" in read_json("results/job/training/Folded.json")["description"]
    assert set(drawn["curves"]) == {"training", "validation", "test"}
    assert drawn["curves"]["test"][-1] < drawn["curves"]["test"][0]


def test_thinning_keeps_a_rare_class_whole_and_each_class_s_weight(monkeypatch):
    monkeypatch.setattr(curves, "_MOST_EVENTS_PER_CLASS", 100)
    _, sample = make_sample(np.zeros((5050, 1)), np.arange(5050) >= 50)
    thinned = curves._thinned(sample)
    assert np.bincount(thinned.class_id).tolist() == [50, 100]
    assert np.bincount(thinned.class_id, thinned.weight) == pytest.approx([50, 5000])

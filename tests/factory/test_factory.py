import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import uproot

import tmvalib as TMVA
from tests.job.jobs import NO_PLOTS, Project
from tmvalib.data.toy import write_toy_file
from tmvalib.errors import ConfigError


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    TMVA.gConfig.cache_clear()


def test_the_guides_script_gives_the_workflows_weight_files(tmp_path):
    methods = {
        "Fisher": {"type": "Fisher", "options": "CreateMVAPdfs:VarTransform=G,D"},
        "BDT": {"type": "BDT", "options": "NTrees=10"},
        "Regions": {"type": "Category", "categories": [{"cut": "a<0", "variables": ["b"], "type": "LD", "name": "L"}]},
    }
    variables = ["s := a+b", {"expression": "b", "title": "B", "unit": "GeV"}, "a"]
    project = Project(
        tmp_path, methods, output="flow", variables=variables, cut="c>-2", weights={"Background": "2+abs(c)"}
    )
    project.config["split"] = "nTrain_Signal=150"
    project.run("--until=train")

    TMVA.Tools.Instance()
    factory = TMVA.Factory("job", "out.root", "!V:Silent:Color:DrawProgressBar:Transformations=I;D", plots=NO_PLOTS)
    factory.AddVariable("s := a+b", "F")
    factory.AddVariable("b", "B", "GeV", "F")
    factory.AddVariable("a")
    factory.AddSpectator("number")
    factory.SetInputTrees("signal.csv", "background.csv", 1.0, 1.0)
    factory.SetBackgroundWeightExpression("2+abs(c)")
    factory.PrepareTrainingAndTestTree("c>-2", "nTrain_Signal=150:!V")
    factory.BookMethod(TMVA.Types.kFisher, "Fisher", "!H:!V:Fisher:CreateMVAPdfs:VarTransform=Gauss,Deco")
    factory.BookMethod(TMVA.Types.kBDT, "BDT", NTrees=10)
    factory.BookMethod(TMVA.Types.kCategory, "Regions", "").AddMethod("a<0", "b", TMVA.Types.kLD, "L", "")
    factory.TrainAllMethods()
    factory.TestAllMethods()
    factory.EvaluateAllMethods()

    for name in methods:
        assert Path(f"weights/job_{name}.weights.xml").read_bytes() == project.weights(name).read_bytes()
    assert Path("weights/job_BDT.class.C").exists()
    assert "Fisher" in uproot.open("out.root")["TestTree"]
    assert factory.GetROCIntegral("Fisher") > 0.75
    assert Path("results/job/report.html").exists()


def test_todays_spelling_with_uproot_trees(capsys):
    write_toy_file("toy.root")
    source = uproot.open("toy.root")
    TMVA.gConfig().GetIONames().fWeightFileDir = "w"
    TMVA.gConfig().GetVariablePlotting().fNbins1D = 30.0
    factory = TMVA.Factory("job", "!Silent:AnalysisType=Classification:Defaults=root6", plots=NO_PLOTS)
    loader = TMVA.DataLoader("dataset")
    loader.AddVariable("var1", "F")
    loader.AddVariable("var4", "Four", "", "F")
    loader.AddSignalTree(source["TreeS"], 1.0)
    loader.AddBackgroundTree("toy.root:TreeB", 1.0, TMVA.Types.kTraining)
    loader.AddBackgroundTree(("toy.root", "TreeB1"), 2.0, "Test")
    loader.PrepareTrainingAndTestTree("eta>0", "eta>1", "SplitMode=Block")
    factory.BookMethod(loader, TMVA.Types.kLD, "LD")
    factory.TrainAllMethods()
    selected = [(source[tree]["eta"].array(library="np") > cut).sum() for tree, cut in (("TreeS", 0), ("TreeB", 1))]
    assert TMVA.load("dataset/w/job_LD.weights.xml").training_events == pytest.approx(
        selected[0] / 2 + selected[1], abs=1
    )
    assert factory.config()["plots"]["bins_1d"] == 30
    assert factory.GetMethod(loader, "LD").method.options.defaults == "root6"
    factory.PrintHelpMessage(loader, "LD")
    printed = capsys.readouterr()
    assert "Help for LD" in printed.out
    assert "Training LD" in printed.err


def test_regression_on_a_dataframe_in_silence(capsys):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["a", "b"]).eval("t = 2*a - b + 1")
    factory = TMVA.Factory("job", None, Silent=True, plots=NO_PLOTS)
    factory.AddVariable("a")
    factory.AddVariable("b")
    factory.AddTarget("t")
    factory.AddRegressionTree(table, 1.0)
    factory.BookMethod("LD", "LD")
    factory.TrainAllMethods()
    factory.EvaluateAllMethods()
    assert json.loads(Path("results/job/evaluation/summary.json").read_text())["methods"]["LD"]["rms_error"] < 1e-5
    assert tuple(capsys.readouterr()) == ("", "")


def test_both_classes_from_one_tree_and_counts_as_numbers():
    loader = TMVA.DataLoader()
    loader.SetInputTrees("all.root", "label==1", "label==0")
    loader.PrepareTrainingAndTestTree("", 10, 20, 30, 40, "SplitMode=Block")
    config = loader.data_config()
    assert [(source["class"], source["cut"]) for source in config["inputs"]] == [
        ("Signal", "label==1"),
        ("Background", "label==0"),
    ]
    assert (
        config["split"] == "SplitMode=Block:nTrain_Signal=10:nTrain_Background=20:nTest_Signal=30:nTest_Background=40"
    )


def test_slips_are_reported_at_their_own_call():
    factory = TMVA.Factory("job")
    with pytest.raises(ConfigError, match="no method is booked"):
        factory.TrainAllMethods()
    with pytest.raises(ConfigError, match="Did you mean 'NTrees'"):
        factory.BookMethod("BDT", "BDT", "NTres=3")
    factory.BookMethod("LD", "LD")
    with pytest.raises(ConfigError, match="booked already"):
        factory.BookMethod("Fisher", "LD")
    with pytest.raises(ConfigError, match="Call TrainAllMethods first"):
        factory.TestAllMethods()


def two_classes(*arguments, shift=1.0, **keywords):
    factory = TMVA.Factory("job", *arguments, plots=NO_PLOTS, **keywords)
    random = np.random.default_rng(0)
    factory.AddVariable("a")
    factory.AddSpectator("s")
    factory.AddSignalTree({"a": random.normal(shift, size=200), "s": np.full(200, np.nan)})
    factory.AddBackgroundTree({"a": random.normal(size=200), "s": np.ones(200)})
    return factory


def test_an_open_output_file_the_ranking_and_apply(capsys):
    Path("data.csv").write_text("a\n1\n2\n")
    with uproot.recreate("out.root") as output:
        factory = two_classes(output, apply=[{"name": "data", "file": "data.csv", "format": "csv"}])
        factory.BookMethod("Fisher", "F", H=False, Mahalanobis=True, VarTransform=["N", "D"])
        factory.TrainAllMethods()
        factory.EvaluateAllMethods()
    assert uproot.open("out.root")["TestTree"].num_entries == 200
    printed = capsys.readouterr().err
    assert all(Path(f"results/job/evaluation/{name}.txt").read_text() in printed for name in ("summary", "ranking"))
    model = factory.GetMethod("F")
    assert (model.method.options["Method"], len(model.chain.steps)) == ("Mahalanobis", 2)
    np.testing.assert_allclose(pd.read_csv("results/job/applied/data/data.csv")["F"], model.predict([1, 2]), 1e-6)

    again = two_classes(shift=50)
    again.BookMethod("Fisher", "F")
    again.TrainAllMethods()
    with pytest.raises(ConfigError, match="Call TestAllMethods first"):
        again.GetROCIntegral("F")
    again.TestAllMethods()
    assert again.GetROCIntegral("F") == pytest.approx(1)  # not that of the summary which the first run left


def test_a_category_cannot_train_on_a_spectator_that_is_nan():
    factory = two_classes(Silent=True)
    factory.BookMethod("Category", "C").AddMethod("a>-9", "a:s", "Likelihood", "L")
    with pytest.raises(TMVA.TmvaError, match="'s', which 100 training events lack"):
        factory.TrainAllMethods()


def test_events_added_by_hand_and_the_roc_area_of_one_class():
    factory, loader = TMVA.Factory("job", "Silent:Defaults=root6"), TMVA.DataLoader("dataset")
    loader.AddVariable("x := a+b")
    for index in range(30):
        for add in (loader.AddSignalTrainingEvent, loader.AddSignalTestEvent):
            add([100 + index], 2)
        for name in ("B", "C"):
            loader.AddTrainingEvent(name, [index])
            loader.AddTestEvent(name, [index])
    with pytest.raises(ConfigError, match="2 values, but 1 are declared"):
        loader.AddBackgroundTestEvent([1, 2])
    factory.BookMethod(loader, "KNN", "K", "nkNN=4")
    factory.TrainAllMethods()
    factory.TestAllMethods()
    assert pd.read_csv("results/job/dataset/cut_flow.csv")["test_weight"].tolist() == [0, 60, 0, 30, 0, 30]
    assert factory.GetROCIntegral("dataset", "K", 0) == pytest.approx(1)
    assert factory.GetROCIntegral(loader, "K", 1) < 0.9
    with pytest.raises(ConfigError, match="two DataLoaders are called 'dataset'"):
        factory.BookMethod(TMVA.DataLoader("dataset"), "LD", "LD")


@pytest.mark.parametrize(
    ("rest", "keywords", "background", "split"),
    [
        (["b>=1 && c!=2"], {"V": False}, "b>=1 && c!=2", "V=False"),
        ([SimpleNamespace(GetTitle=lambda: "b>1")], {}, "b>1", None),
        (["SplitMode=Block"], {"V": False}, "a>0", "SplitMode=Block:V=False"),
        ([np.int64(5)], {}, "a>0", "nTrain_Signal=5:nTrain_Background=5"),
    ],
)
def test_a_second_cut_is_told_from_the_options(rest, keywords, background, split):
    factory = two_classes()
    factory.PrepareTrainingAndTestTree("a>0", *rest, **keywords)
    config = factory.data_config()
    assert (config["cut"], config.get("split")) == ({"Signal": "a>0", "Background": background}, split)


def test_setcut_replaces_and_addcut_adds():
    factory = two_classes()
    factory.AddCut("a")
    factory.SetCut("b", "Signal")
    factory.AddCut("c")
    assert factory.data_config()["cut"] == {"Signal": "(b)&&(c)", "Background": "(a)&&(c)"}
    factory.SetCut("d")
    assert factory.data_config()["cut"] == {"Signal": "d", "Background": "d"}

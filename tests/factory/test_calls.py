"""The rest of TMVA's calls, as public scripts make them."""

import doctest
import inspect
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import uproot
from sklearn.metrics import roc_auc_score

import tmvalib as TMVA
from tests.job.jobs import NO_PLOTS
from tmvalib.base.files import screen
from tmvalib.data.dataset import Dataset
from tmvalib.errors import ConfigError
from tmvalib.factory import gui
from tmvalib.factory.tuning import grid_for
from tmvalib.job.plan import Job
from tmvalib.training.booking import book

CONFIGURABLE = "GetName GetOptions SetOptions ParseOptions PrintOptions CheckForUnusedOptions SetMsgType Log"
CALLS = {
    TMVA.DataLoader: """AddSignalTrainingEvent AddBackgroundTrainingEvent AddSignalTestEvent AddBackgroundTestEvent
        AddTrainingEvent AddTestEvent AddEvent UserAssignEvents CreateEventAssignTrees AddDataSet GetDataSetInfo
        VarTransform SetInputTrees AddSignalTree SetSignalTree AddBackgroundTree SetBackgroundTree SetTree AddTree
        SetSignalWeightExpression SetBackgroundWeightExpression AddRegressionTree SetInputVariables AddVariable
        AddVariablesArray AddTarget AddRegressionTarget AddSpectator SetWeightExpression SetCut AddCut MakeCopy
        PrepareTrainingAndTestTree MakeKFoldDataSet PrepareFoldDataSet RecombineKFoldDataSet GetDefaultDataSetInfo
        GetCorrelationMatrix DataInput""",
    TMVA.Factory: """BookMethod OptimizeAllMethods OptimizeAllMethodsForClassification OptimizeAllMethodsForRegression
        TrainAllMethods TrainAllMethodsForClassification TrainAllMethodsForRegression TestAllMethods EvaluateAllMethods
        EvaluateAllVariables EvaluateImportance DeleteAllMethods GetMethod HasMethod Verbose SetVerbose MakeClass
        PrintHelpMessage RootBaseDir IsSilentFile IsModelPersistence GetROCIntegral GetROC GetROCCurve
        GetROCCurveAsMultiGraph""",
    TMVA.Reader: """BookMVA FindMVA FindCutsMVA EvaluateMVA GetMVAError GetMVAErrorLower GetMVAErrorUpper GetProba
        EvaluateRegression EvaluateMulticlass GetRarity Verbose SetVerbose DataInfo AddVariable AddSpectator""",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(screen, "overrides", {})
    monkeypatch.setattr(gui, "reports", {})
    yield
    TMVA.gConfig.cache_clear()


def events(shift, count=300):
    x = np.random.default_rng([count, int(10 * shift)]).normal(shift, 1, (2, count))
    return pd.DataFrame({"a": x[0], "b": x[1], "event": np.arange(count), "w": 1 + np.arange(count) % 3})


def loader(split=""):
    made = TMVA.DataLoader("dataset")
    made.SetInputVariables(["a", "b"])
    made.AddSpectator("event")
    made.SetInputTrees(events(1), events(0))
    made.SetWeightExpression("w")
    made.PrepareTrainingAndTestTree("", split)
    return made


@pytest.mark.parametrize("kind", [*CALLS, TMVA.CrossValidation, TMVA.Config])
def test_every_call_of_tmvas_exists_and_every_public_one_is_documented(kind):
    assert kind not in CALLS or not set(f"{CALLS[kind]} {CONFIGURABLE}".split()) - set(dir(kind))
    assert not [name for name, call in inspect.getmembers(kind, callable) if name[0] != "_" and not call.__doc__]


def test_a_call_that_we_lack_says_what_stands_in():
    with pytest.raises(ConfigError, match=r"no DataLoader\.MakeKFoldDataSet\. Use CrossValidation"):
        TMVA.DataLoader().MakeKFoldDataSet(5)


@pytest.mark.parametrize("subject", [TMVA.Factory, TMVA.DataLoader, TMVA.CrossValidation, TMVA.Reader, TMVA.load])
def test_the_examples_run(subject):
    runner = doctest.DocTestRunner()
    for owner in getattr(subject, "__mro__", [subject, object])[:-1]:
        for example in doctest.DocTestFinder().find(owner):
            runner.run(example)
    assert runner.tries and not runner.failures


def test_roc_curves_the_output_files_folder_and_the_gui(monkeypatch):
    data, factory = loader(), TMVA.Factory("job", "out.root", "Silent", plots=NO_PLOTS, standalone_classes=False)
    factory.BookMethod(data, TMVA.Types.EMVA.kFisher, "My Fisher")
    factory.BookMethod(data, "Cuts", "Cuts", "FitMethod=MC:SampleSize=500")
    factory.TrainAllMethodsForClassification()
    factory.EvaluateAllMethods()
    file = uproot.open("out.root")
    for tree, part in ("TestTree", TMVA.Types.kTesting), ("TrainTree", TMVA.Types.kTraining):
        stored = file[f"dataset/{tree}"].arrays(library="np")
        assert all((column == file[tree][name].array(library="np")).all() for name, column in stored.items())
        area = roc_auc_score(stored["className"] == "Signal", stored["My Fisher"], sample_weight=stored["weight"])
        assert factory.GetROCIntegral(data, "My Fisher", 0, part) == pytest.approx(area)
        curve = factory.GetROCCurve("dataset", "My Fisher", True, 0, part)
        assert np.trapezoid(curve.GetY(), curve.GetX()) == pytest.approx(area)
    assert {f"dataset/{key}" for key in file.keys(filter_classname="TH1*") if "dataset" not in key} <= set(file.keys())
    assert curve.Eval(curve.GetEffSForEffB(0.2)) == pytest.approx(0.8, abs=0.02)

    canvas = factory.GetROCCurve(data)
    assert [each.GetTitle() for each in canvas] == ["My Fisher", "Cuts"] and len(canvas.Draw().axes[0].lines) == 2
    canvas.SaveAs("roc.png")
    assert Path("roc.png").read_bytes().startswith(b"\x89PNG")
    factory.MakeClass("dataset", "Cuts")
    assert [path.name for path in Path("dataset/weights").glob("*.C")] == ["job_Cuts.class.C"]
    assert data.GetDataSetInfo().GetVariableInfo(0).GetMax() > 2

    opened = []
    monkeypatch.setattr(gui.webbrowser, "open", opened.append)
    monkeypatch.setenv("DISPLAY", ":0")
    TMVA.TMVAGui("out.root")
    gui.reports.clear()  # as in a later session
    TMVA.TMVAGui("out.root")
    assert opened == [Path("results/job/report.html").resolve().as_uri()] * 2
    with pytest.raises(ConfigError, match="no report belongs"):
        TMVA.TMVAGui("other.root")
    factory.DeleteAllMethods()
    assert not factory.HasMethod("dataset", "Cuts")


def test_cross_validation_as_in_tmvas_tutorial():
    options = "Silent:!FoldFileOutput:SplitType=Deterministic:NumFolds=3:SplitExpr=int(fabs([event]))%int([NumFolds])"
    split = "nTest_Signal=1:nTest_Background=1:SplitMode=Block:NormMode=None"
    folds = TMVA.CrossValidation("job", loader(split), "out.root", options, plots=NO_PLOTS)
    folds.BookMethod(TMVA.Types.kLD, "LD", "!H")
    folds.Evaluate()
    table = pd.concat([events(1)[:-1].assign(signal=True), events(0)[:-1].assign(signal=False)])
    result = folds.GetResults().at(0)
    for fold, own in table.groupby(table["event"] % 3):
        model = TMVA.load(f"dataset/weights/job_LD_fold{fold + 1}.weights.xml")
        area = roc_auc_score(own["signal"], model.predict(own), sample_weight=own["w"])
        assert (model.training_events, result.GetROCValues()[fold]) == (len(table) - len(own), pytest.approx(area))
    together = TMVA.load("dataset/weights/job_LD.weights.xml").predict(table)
    area = roc_auc_score(table["signal"], together, sample_weight=table["w"])
    assert folds.GetFactory().GetROCIntegral("dataset", "LD") == pytest.approx(area, abs=1e-4)
    report = Path("results/job/report.html").read_text()
    assert "only one test event" in report and "Overtraining" not in report
    assert f"{area:.4f}" in report.partition("ROC area out of fold")[2].partition("</table>")[0]
    assert result.GetAvgROCCurve().GetROCIntegral() == pytest.approx(result.GetROCAverage(), abs=0.01)
    assert all(np.less(result.GetEff01Values(), result.GetEff30Values()))


def test_a_reweighting_has_the_defaults_that_it_has_in_a_config():
    for options, defaults in [("", "auto"), (":Defaults=root6", "root6")]:
        factory = TMVA.Factory("job", f"AnalysisType=Reweighting{options}")
        factory.BookMethod(loader(), "BDT", "BDT")
        assert factory.config()["defaults"] == defaults


def test_optimising_books_the_best_point(caplog):
    factory, data = TMVA.Factory("job", "Defaults=root6"), loader()
    factory.BookMethod(data, "SVM", "SVM", "Gamma=100")
    factory.BookMethod(data, "LD", "LD")
    chosen = factory.OptimizeAllMethods("SigEffAt001", "FitGA")
    assert chosen["Gamma"] < 100 and "LD is not tuned" in caplog.text and "not for SigEffAt001" in caplog.text
    factory.TrainAllMethods()
    assert factory.GetMethod(data, "SVM").method.options["Gamma"] == chosen["Gamma"]


@pytest.mark.parametrize("defaults", ["guide", "root6"])
@pytest.mark.parametrize(
    ("options", "points"), [("", 32), ("BoostType=Grad:MaxDepth=3", 24), ("BoostType=Bagging:nEventsMin=20", 8)]
)
def test_a_forests_grid_is_a_valid_scan(defaults, options, points):
    grid = grid_for("BDT", book("B", "BDT", options, defaults=defaults).options)
    factory = TMVA.Factory("job", Defaults=defaults)
    factory.BookMethod(loader(), "BDT", "B", options, scan=grid)
    assert len(Job(factory.config()).trainings) == points + 1


def test_processes_friends_arrays_and_missing_values():
    factory = TMVA.Factory("job", "Silent", evaluation={"signal_yield": "weights"})
    factory.SetLuminosity(10)
    factory.AddVariablesArray("jets", 2, missing=-1)
    factory.GetDataSetInfo().AddVariable("f.a")
    jets = {"jets": [[1.0 + k, 2.0 * k][: 1 + k % 2] for k in range(300)]}
    for name, shift in ("Signal", 1), ("Background", 0):
        friends = [{"table": events(shift), "alias": "f"}]
        factory.AddTree(jets, name, "w", name=f"p{shift}", cross_section=3, sum_of_weights=600, friends=friends)
    factory.BookMethod("LD", "LD")
    factory.TrainAllMethods()
    assert factory.GetDataSetInfo().GetListOfVariables() == ["jets[0]", "jets[1]", "f.a"]
    assert factory.GetMethod("LD").training_events == 300
    processes = Dataset.load("results/job/dataset")
    assert [process.name for process in processes.processes] == ["p1", "p0"]
    assert processes.expected_weights("test").sum() == pytest.approx(60)
    reader = TMVA.Reader("jets[0]:jets[1]:f.a", "Silent")
    reader.BookMVA("LD", "weights/job_LD.weights.xml")
    assert reader.EvaluateMVA([1, np.nan, 0], "LD") == reader.EvaluateMVA([1, -1, 0], "LD") != -999


def pyroot_tree(file, name, friends=()):
    return SimpleNamespace(
        GetName=lambda: name,
        GetCurrentFile=lambda: SimpleNamespace(GetName=lambda: file),
        GetDirectory=lambda: SimpleNamespace(GetPath=lambda: f"{file}:/"),
        GetTreeIndex=lambda: None,
        GetListOfFriends=lambda: [SimpleNamespace(GetTree=lambda t=t: t, GetName=lambda: "alias") for t in friends],
    )


@pytest.mark.parametrize(
    ("spelling", "use"), [("TrainAndTest", "both"), ("kTraining", "train"), ("testing only", "test"), (2, "both")]
)
def test_tree_types_and_the_friends_of_a_pyroot_tree(spelling, use):
    data = TMVA.DataLoader()
    data.AddSignalTree(pyroot_tree("a.root", "T", [pyroot_tree("f.root", "F")]), 1, spelling)
    (source,) = data.data_config()["inputs"]
    assert (source["use"], source["friends"]) == (use, [{"file": "f.root", "tree": "F", "alias": "alias"}])


def test_global_settings_override_the_options(capsys):
    config = TMVA.Config.Instance()
    config.SetSilent(True)
    config.fIONames.fWeightFileDirPrefix, config.GetIONames().fWeightFileExtension = "out", "w"
    factory = TMVA.Factory("job", "!Silent")
    factory.BookMethod(loader(), "LD", "LD")
    factory.TrainAllMethods()
    TMVA.Reader(["a", "b"]).BookMVA("LD", "out/dataset/weights/job_LD.w.xml")
    assert config.IsSilent() and tuple(capsys.readouterr()) == ("", "")
    config.SetSilent(False)
    factory.SetVerbose()
    factory.TrainAllMethods()
    assert "Training LD" in capsys.readouterr().err and factory.Verbose()

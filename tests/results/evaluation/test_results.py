import csv
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import uproot
from sklearn.metrics import confusion_matrix

import tmvalib
from tests.results.evaluation.jobs import on_variables, run, small_config
from tmvalib.base.statistics.scores import roc_area
from tmvalib.data.dataset import Dataset
from tmvalib.errors import ConfigError, DataError
from tmvalib.job import in_process
from tmvalib.job.plan import Job
from tmvalib.results.evaluation.table import Measured, Table
from tmvalib.training.model import Model

METHODS = {
    "Fisher": {"type": "Fisher", "options": "CreateMVAPdfs"},
    "Weak": on_variables("y"),
    "Folded": {"type": "LD", "folds": 2},
    "Cuts": {"type": "Cuts", "options": "FitMethod=MC:SampleSize=3000"},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    keys = {"variables": ["x", "y", "noise*2"], "spectators": ["mass", "number"], "methods": METHODS}
    return run(small_config(tmp_path_factory.mktemp("job"), events=2000, evaluation={"signal_yield": 50}, **keys))


def tree(job, name="TestTree"):
    return uproot.open(job.layout.root_file)[name].arrays(library="np")


def test_the_summary_agrees_with_the_trees(finished):
    job, summary = finished
    for part, name in (("test", "TestTree"), ("training", "TrainTree")):
        events = tree(job, name)
        for method in ("Fisher", "Weak", "Folded"):
            area = roc_area(events[method], events["classID"] == 0, events["weight"])
            assert summary["methods"][method][part]["roc_area"] == pytest.approx(area)
    weak, best = summary["methods"]["Weak"], summary["methods"][summary["ranking"][0]]
    assert summary["ranking"][-1] == "Weak" and weak["rank"] == 4
    assert weak["difference_to_best"] == pytest.approx(weak["roc_area"] - best["roc_area"])
    assert -weak["difference_to_best"] > 5 * weak["difference_to_best_uncertainty"] > 0


def test_the_trees_hold_the_events(finished):
    job, _ = finished
    events, test = tree(job), Dataset.load(job.layout.dataset).test
    assert list(events["className"]) == [job.info.classes[k] for k in test.class_id]
    assert np.array_equal(events["number"], test.spectators[1]) and events["number"].min() >= 2**60
    assert np.array_equal(events["noise*2"], test.x[:, 2]) and np.array_equal(events["noise_T_2"], test.x[:, 2])
    model = tmvalib.load(job.layout.weights("Fisher"))
    assert events["Fisher"] == pytest.approx(model.predict(test.x), abs=1e-6)
    assert events["prob_Fisher"] == pytest.approx(model.proba(test.x), abs=1e-4)
    training = tree(job, "TrainTree")
    assert "Folded_oof" not in events and 0.9 < np.corrcoef(training["Folded_oof"], training["Folded"])[0, 1] < 1


def test_the_histograms_hold_the_events(finished):
    job, summary = finished
    file, events = uproot.open(job.layout.root_file), tree(job)
    content, edges = file["Method_Fisher/Fisher/MVA_Fisher_S"].to_numpy()
    signal = events["classID"] == 0
    expected = np.histogram(events["Fisher"][signal], edges, weights=events["weight"][signal], density=True)[0]
    assert content == pytest.approx(expected)
    rejection = file["Method_Fisher/Fisher/MVA_Fisher_rejBvsS"].values()
    assert rejection.mean() == pytest.approx(summary["methods"]["Fisher"]["roc_area"], abs=0.005)
    assert file["CorrelationMatrixB"].values() == pytest.approx(
        100 * np.array(summary["inputs"]["correlation"]["Background"])
    )
    assert file["InputVariables_Id/x__Signal_Id"].values(flow=True).sum() == pytest.approx(1000)


def test_root_itself_reads_the_file(finished):
    python = os.environ.get("TMVALIB_ROOT_PYTHON", sys.executable)
    if subprocess.run([python, "-c", "import ROOT"], capture_output=True).returncode:
        pytest.skip("needs PyROOT; TMVALIB_ROOT_PYTHON may name a Python that has it")
    script = """if True:
        import json, sys, ROOT
        file = ROOT.TFile(sys.argv[1])
        matrix = file.Get("CorrelationMatrixS")
        print(json.dumps([
            file.Get("TestTree").GetEntries('className == "Signal" && Fisher > 0 && noise_T_2 > 0'),
            file.Get("Method_Fisher/Fisher/MVA_Fisher_B").Integral("width"),
            matrix.GetBinContent(2, 2),
            matrix.GetXaxis().GetBinLabel(2),
        ]))"""
    events = tree(finished[0])
    read = subprocess.run([python, "-c", script, finished[0].layout.root_file], capture_output=True, text=True)
    selected = ((events["classID"] == 0) & (events["Fisher"] > 0) & (events["noise*2"] > 0)).sum()
    assert json.loads(read.stdout) == [selected, pytest.approx(1), pytest.approx(100), "y"]
    assert "Error" not in read.stderr


def test_the_best_cut_selects_what_it_promises(finished):
    job, summary = finished
    test = Dataset.load(job.layout.dataset).test
    for method in ("Fisher", "Cuts"):
        best, model = summary["methods"][method]["best_cut"], tmvalib.load(job.layout.weights(method))
        kept = model.predict(test.x, best["cut"]) if method == "Cuts" else model.predict(test.x) > best["cut"]
        signal, background = (np.average(kept[c], weights=test.weight[c]) for c in (test.is_signal, ~test.is_signal))
        assert best["significance"] == pytest.approx(50 * signal / np.sqrt(50 * signal + 1000 * background))


def test_importance_and_sculpting_find_the_right_columns(finished):
    _, summary = finished
    for method in ("Fisher", "Cuts"):
        importance = summary["methods"][method]["permutation_importance"]
        assert importance["x"] > 0.15 and abs(importance["noise*2"]) < 0.01
        sculpting = summary["methods"][method]["sculpting"]
        assert sculpting["mass"]["distance"] > 0.5 and sculpting["mass"]["correlation"] > 0.5
    assert summary["methods"]["Weak"]["permutation_importance"]["x"] == 0
    (sculpted,) = (text.split(":")[0] for text in summary["warnings"] if "BoostType=Grad:FlatIn=mass" in text)
    assert set(sculpted.split(", ")) == {"Fisher", "Folded", "Cuts"}


def test_tables_are_written_as_csv_and_text(finished):
    job, summary = finished
    paths = job.results.paths
    rows = list(csv.DictReader(io.StringIO((paths.tables / "ranking.csv").read_text())))
    assert [row["Method"] for row in rows] == summary["ranking"]
    assert float(rows[-1]["ROC area uncertainty"]) == summary["methods"]["Weak"]["roc_area_uncertainty"]
    assert len((paths.tables / "Folded" / "folds.csv").read_text().splitlines()) == 3
    assert max(map(len, paths.all_tables_text.read_text().splitlines())) < 160
    assert max(map(len, paths.ranking_text.read_text().rpartition("\n\n")[2].splitlines())) <= 80


def test_text_stays_text_in_tables():
    table = Table("t", "Title", ["Name", "Value"], [["=1+1", Measured(-1.23456, 0.0123)], ['a,"b"\x1b[0m', None]])
    assert list(csv.reader(io.StringIO(table.as_csv())))[1:] == [
        ["'=1+1", "-1.23456", "0.0123"],
        ['a,"b"\x1b[0m', "", ""],
    ]
    assert "-1.235 \u00b1 0.012" in table.as_text() and "\x1b" not in table.as_text()


def test_a_removed_method_leaves_no_trace(tmp_path):
    config = small_config(tmp_path, methods={"Kept": {"type": "LD"}, "Vanished": {"type": "Fisher"}})
    run(config)
    job = Job(config | {"methods": {"Kept": {"type": "LD"}}})
    in_process.evaluate(job)
    for path in [job.layout.report, *job.layout.evaluation.rglob("*")]:
        assert "Vanished" not in path.name and (path.is_dir() or b"Vanished" not in path.read_bytes())
    assert "Vanished" not in tree(job)


def test_overtraining_and_guessing_are_warned_of(tmp_path):
    methods = {"Memory": {"type": "KNN", "options": "nkNN=1"}, "Blind": on_variables("noise"), "LD": {"type": "LD"}}
    _, summary = run(small_config(tmp_path, methods=methods, weights="abs(w)"))
    assert any(text.startswith("Memory: overtrained") for text in summary["warnings"])
    assert any(text.startswith("Blind: a ROC area") for text in summary["warnings"])
    assert summary["methods"]["LD"]["warnings"] == []


def test_methods_share_one_warning_of_unlike_samples(tmp_path):
    methods = {"F": {"type": "Fisher"}, "LD": {"type": "LD"}}
    config = small_config(tmp_path, methods=methods, variables=["x*(Entry$<300 ? 0.2 : 1)+(Entry$<300)*noise", "y"])
    (warning,) = run(config | {"split": "SplitMode=Block"})[1]["warnings"]
    assert set(warning.split(":")[0].split(", ")) == {"F", "LD"} and "no better in training" in warning


def test_a_dominant_weight_is_warned_of(tmp_path):
    _, summary = run(small_config(tmp_path, weights="Entry$==599 ? 1000 : 1", split="SplitMode=Block"))
    assert any("Class Signal has only 2 effective test events" in text for text in summary["warnings"])


def test_regression_with_two_targets(tmp_path):
    job, summary = run(small_config(tmp_path, "regression", targets=["truth", "other"]))
    events, entry = tree(job), summary["methods"]["LD"]
    for target, noise in (("truth", 0.3), ("other", 0.1)):
        error = np.sqrt(np.average((events[f"LD_{target}"] - events[target]) ** 2, weights=events["weight"]))
        assert entry["test"]["targets"][target]["rms_error"] == pytest.approx(error, rel=1e-5)
        assert error == pytest.approx(noise, rel=0.2)
    assert entry["rms_error"] == entry["test"]["targets"]["truth"]["rms_error"]
    assert entry["permutation_importance"]["x"] > entry["permutation_importance"]["y"] > 0.5


def test_multiclass(tmp_path):
    job, summary = run(small_config(tmp_path, "multiclass", weights="abs(w)"))
    events, entry = tree(job), summary["methods"]["KNN"]
    truth, weight, response = events["classID"], events["weight"], np.column_stack([events[f"KNN_{c}"] for c in "abc"])
    assert entry["roc_area"] == pytest.approx(np.mean([roc_area(response[:, k], truth == k, weight) for k in range(3)]))
    pair = truth != 1
    assert entry["test"]["pairwise_roc_area"]["c"]["a"] == pytest.approx(
        roc_area(response[pair, 2], truth[pair] == 2, weight[pair])
    )
    expected = confusion_matrix(truth, response.argmax(axis=1), sample_weight=weight, normalize="true")
    assert np.array(entry["test"]["confusion"]) == pytest.approx(expected, abs=0.02)  # up to ties


def test_with_no_test_events_the_evaluation_is_skipped(tmp_path):
    plots = {"families": {"all": False, "mvas": True, "efficiencies": True}}
    config = small_config(tmp_path, plots=plots, split="nTrain_Signal=600:nTrain_Background=600")
    job, summary = run(config)
    assert "no test events" in summary["methods"]["LD"]["skipped"] and "train_seconds" in summary["methods"]["LD"]
    assert all("no test events" in path.read_text() for path in (job.layout.report, job.results.paths.ranking_text))
    assert (len(tree(job)["LD"]), len(tree(job, "TrainTree")["LD"])) == (0, 1200)


def test_an_undefined_response_names_the_event(tmp_path, monkeypatch):
    job = Job(small_config(tmp_path))
    in_process.train(job)
    monkeypatch.setattr(Model, "respond", lambda self, events: np.where(events.x[:, :1] > 2, np.nan, 0))
    with pytest.raises(
        DataError, match=r"method LD: the response is NaN for \d+ training events, the first of them at x="
    ):
        in_process.test(job)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transformations": "I;Gaus"}, "transformations: unknown transformation 'Gaus'. Did you mean 'Gauss'"),
        ({"plots": {"families": {"paracor": False}}}, "Did you mean 'paracoor'"),
        ({"plots": {"formats": ["gif"]}}, "unknown value 'gif'"),
        ({"plots": {"bins1d": 5}}, "Did you mean 'bins_1d'"),
        ({"plots": {"times_rms": float("nan")}}, "times_rms"),
        ({"evaluation": {"signal_yield": "weight"}}, "Did you mean 'weights'"),
        ({"evaluation": {"figure_of_merit": "azimov"}}, "Did you mean 'asimov'"),
        ({"evaluation": {"background_uncertainty": 10}}, "background_uncertainty"),
        ({"plots": {"style": "ATLASS"}}, "Did you mean 'ATLAS'"),
        ({"evaluation": {"signal_yield": 0}}, "signal_yield"),
        ({"evaluation": {"signal_yield": float("inf")}}, "signal_yield"),
    ],
)
def test_bad_settings_are_named(tmp_path, keys, message):
    with pytest.raises(ConfigError, match=message):
        Job(small_config(tmp_path, events=5, **keys))


def test_a_setting_changes_only_the_specs_of_the_steps_that_use_it(tmp_path):
    config = small_config(tmp_path, events=5, plots={}, transformations="I;D", methods=METHODS)

    def specs(**keys):
        results = Job(config | keys).results
        return {(step, json.dumps(spec)) for step, spec in [("test", results.test("Fisher")), *results.evaluating()]}

    def changed(**keys):
        return {step for step, _ in specs(**keys) - specs()}

    assert changed(plots={"bins_1d": 10}) == {"draw_inputs", "draw_method", "draw_comparison"}
    assert changed(plots={"families": {"paracoor": False}}) == {"draw_method"}
    assert changed(evaluation={"signal_yield": 5}) == {"sensitivity"}
    assert changed(transformations="D;P") == {"describe_inputs", "draw_inputs", "report"}
    assert not changed(transformations=["Deco"], plots={"formats": "png", "times_rms": 8, "families": {"MVAS": True}})
    assert not changed(methods=dict(reversed(METHODS.items())))

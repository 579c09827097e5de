import numpy as np
import pytest
import uproot
from scipy import stats

from tests.results.evaluation.jobs import run, small_config
from tmvalib.base.files.atomic import read_json
from tmvalib.data.info import REWEIGHTING, DataInfo
from tmvalib.results.evaluation.findings import findings

METHODS = {
    "Good": {"type": "BDT", "options": "NTrees=60:MaxDepth=2:Shrinkage=0.15:BoostType=Grad"},
    "Timid": {"type": "BDT", "options": "NTrees=10:BoostType=Grad", "max_factor": 1.05},
}


def config(folder, **keys):
    """Two Gaussians 0.6 apart in y, and alike in noise."""
    made = small_config(folder, events=4000, variables=["y", "noise"], spectators=["number"], weights="1", **keys)
    inputs = [each | {"class": name} for each, name in zip(made["inputs"], ("Target", "Original"), strict=True)]
    return made | {"analysis": "reweighting", "inputs": inputs}


def test_a_reweighting_is_judged_on_the_test_events(tmp_path):
    plots = {"dpi": 50, "families": {"all": False, "closure": True, "factors": True}}
    job, summary = run(config(tmp_path, methods=METHODS, plots=plots))
    good, events = summary["methods"]["Good"], uproot.open(job.layout.root_file)["TestTree"].arrays(library="np")
    assert summary["ranking"] == ["Good", "Timid"]
    assert good["roc_area_before"] == pytest.approx(stats.norm.cdf(0.6 / 2**0.5), abs=0.035)
    assert good["roc_area"] == pytest.approx(0.5, abs=3 * good["roc_area_uncertainty"])
    assert [text.partition(":")[0] for text in summary["warnings"] if "still tells" in text] == ["Timid"]

    original = events["classID"] == 1
    factor, distances = events["Good"][original].astype(float), good["distances"]["y"]
    assert good["effective_events"] == pytest.approx({"before": 2000, "after": factor.sum() ** 2 / (factor @ factor)})
    assert distances["before"]["distance"] == pytest.approx(
        stats.ks_2samp(events["y"][original], events["y"][~original])[0]
    )
    assert (
        distances["before"]["p_value"] < 1e-9 and distances["after"]["distance"] < distances["before"]["distance"] / 2
    )
    assert any("Timid" in text and "y still differs" in text for text in summary["warnings"])
    assert {path.stem for path in job.results.paths.method_plots("Good").glob("*.png")} == {"closure", "factors"}
    assert "Original against Target" in job.layout.report.read_text()
    assert max(map(len, job.results.paths.ranking_text.read_text().rpartition("\n\n")[2].splitlines())) <= 80


def test_with_no_test_events_the_out_of_fold_factors_are_judged(tmp_path):
    job, summary = run(
        config(tmp_path, methods={"M": METHODS["Good"]}, split="nTrain_Target=4000:nTrain_Original=4000")
    )
    events = uproot.open(job.layout.root_file)["TrainTree"].arrays(library="np")
    factor = events["M"][events["classID"] == 1].astype(float)
    entry = read_json(job.results.paths.tested("M") / "scores.json")
    assert "skipped" not in summary and entry["evaluated_on"] == "out-of-fold"
    # Only the out-of-fold factors are calibrated to keep the sum of weights.
    assert np.mean(factor) == pytest.approx(1, abs=1e-5) == entry["factors"]["mean"]


@pytest.mark.parametrize(("mean", "events", "warns"), [(0.8, 2000, True), (0.8, 50, False), (0.99, 1e7, False)])
def test_a_sum_of_weights_that_is_not_kept_is_reported(mean, events, warns):
    entry = {"roc_area": 0.5, "roc_area_uncertainty": 0.01, "factors": {"mean": mean}}
    entry["effective_events"] = {"before": events, "after": 0.6 * events}
    found = list(findings(entry, DataInfo(REWEIGHTING, ())))
    assert ["by 0.80" in text for text in found] == [True] * warns

import awkward as ak
import numpy as np
import pytest
import uproot

from tests.support import PROJECT
from tmvalib.data.prepare import prepare
from tmvalib.data.toy_analysis import write_analysis_files
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job


def test_the_example_analysis_has_the_yields_of_a_plain_calculation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_analysis_files(tmp_path / "results/tmvalib_toy")
    job = Job(read_config(PROJECT / "config/analysis.yaml"))
    dataset = prepare(job.dataset_spec)
    assert not dataset.record["warnings"] and not job.notices
    for source, process in zip(job.dataset_spec["inputs"], dataset.processes, strict=True):
        events, runs = (uproot.concatenate(dict.fromkeys(source["files"], tree)) for tree in ("Events", "Runs"))
        triggered = events.HLT_IsoMu24 | (events.HLT_IsoTkMu24 if "HLT_IsoTkMu24" in events.fields else False)
        passed = events[triggered & (events.Muon_pt[:, 0] > 26) & (abs(events.Dimuon_mass - 130) < 20)]
        weight = (passed.genWeight * passed.puWeight).to_numpy().sum(dtype=float)
        expected = source["cross_section"] * 138000 * weight / ak.sum(runs.genEventSumw)
        assert (process.selected.events, process.selected.total) == (len(passed), pytest.approx(expected))
    (pt1, pt2), (eta1, eta2), (phi1, phi2) = (events[f"Muon_{name}"].to_numpy().T for name in ("pt", "eta", "phi"))
    assert np.allclose(np.sqrt(2 * pt1 * pt2 * (np.cosh(eta1 - eta2) - np.cos(phi1 - phi2))), events.Dimuon_mass, 1e-3)

"""Many files are read by several jobs, and only once."""

from tests.job.jobs import Project, write_events
from tmvalib.data.dataset import Dataset
from tmvalib.data.spec import resolve
from tmvalib.job import batches


def test_reading_is_scattered_and_redone_only_for_new_files(tmp_path):
    project = Project(tmp_path, {"Fisher": {"type": "Fisher"}})
    for index in range(60):
        write_events(tmp_path / f"b{index:02}.csv", -0.5, count=10, seed=index)
    project.config["inputs"][1] |= {"file": "b??.csv"}

    def kept():
        return {path: path.stat().st_mtime_ns for path in (project.results / "selected").glob("*/*.events")}

    jobs = project.jobs("--until=prepare")
    assert 1 < jobs["read"] < 5
    before = kept()
    assert len(before) == 61

    write_events(tmp_path / "b0-.csv", -0.5, count=10, seed=60)
    write_events(tmp_path / "b00.csv", -0.5, count=10, seed=61)
    assert project.jobs("--until=prepare") == {"read": 1, "prepare": 1}
    assert (len(before.items() & kept().items()), len(kept())) == (60, 62)

    project.config |= {"split": "SplitMode=Block", "luminosity": 2}
    project.config["inputs"][1] |= {"cross_section": 30, "sum_of_weights": 610}
    assert project.jobs("--until=prepare") == {"prepare": 1}
    assert round(Dataset.load(project.results / "dataset").processes[1].selected.total, 9) == 60


def test_another_version_has_batches_of_its_own_since_it_reads_all_files_again(tmp_path, monkeypatch):
    for name in ("Signal", "Background"):
        write_events(tmp_path / name, 0, count=10, seed=0)
    inputs = [{"class": name, "file": tmp_path / name} for name in ("Signal", "Background")]
    spec = resolve({"inputs": inputs, "variables": ["x"]})
    before = batches.reading_batches(spec, lambda path: False, 1)
    monkeypatch.setattr(batches, "__version__", "99")
    assert len(before.keys() | batches.reading_batches(spec, lambda path: False, 1).keys()) == 4

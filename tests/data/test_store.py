"""Files are read one by one, kept, and gathered."""

import hashlib

import numpy as np
import pytest

from tests.data.support import events, ids, write_trees
from tmvalib.data import gather, store
from tmvalib.data.dataset import Dataset
from tmvalib.data.prepare import prepare
from tmvalib.data.readings import StorePaths
from tmvalib.data.spec import resolve
from tmvalib.errors import DataError
from tmvalib.job.batches import cuts, first_readings, reading_batches
from tmvalib.results.layout import Layout
from tmvalib.steps import check_inputs, read
from tmvalib.steps import prepare as prepare_step

LAYOUT = Layout("results", "job")
SIZES = {"s0": 50, "s1": 0, "s2": 170, "b0": 33, "b1": 80, "b2": 5}


@pytest.fixture
def reads(tmp_path, monkeypatch):
    """The files that have been read since the list was last emptied."""
    monkeypatch.chdir(tmp_path)
    for index, (name, count) in enumerate(SIZES.items()):
        write_trees(f"{name}.root", {"T": events(count, index, 1000 * index)}, baskets=2)
    names, write_extract = [], store.write_extract

    def watched(path, reading, advance):
        names.extend(file.removesuffix(".root") for file in reading.source["files"])
        write_extract(path, reading, advance)

    monkeypatch.setattr(store, "write_extract", watched)
    return names


def spec_of(background=None, **keys):
    inputs = [{"class": "Background", "file": "b?.root", **(background or {})}, {"class": "Signal", "file": "s?.root"}]
    return resolve({"inputs": inputs, "variables": ["x", "y"], "spectators": ["id"], "weights": "w"} | keys)


def stored(spec, files_per_job=None):
    for name, batch in reversed(reading_batches(spec, lambda path: False, files_per_job).items()):
        read.run(LAYOUT, name, batch.readings)
    prepare_step.run(LAYOUT, spec)
    return Dataset.load(LAYOUT.dataset)


def check(spec):
    for name, inputs in first_readings(spec, lambda path: False).items():
        check_inputs.run(LAYOUT, name, inputs)


def columns(dataset):
    samples = (dataset.train, dataset.test)
    return [
        part.tolist() for each in samples for part in (each.x, each.weight, each.entry, each.process, *each.spectators)
    ]


@pytest.mark.parametrize("files_per_job", [None, 1, 4])
def test_the_samples_are_those_of_release_1_however_the_files_are_batched(reads, files_per_job):
    dataset = stored(spec_of(cut="id%7"), files_per_job)
    assert sorted(reads) == sorted(SIZES)
    assert columns(dataset) == columns(prepare(spec_of(cut="id%7")))
    order = str([(ids(sample), sample.entry.tolist()) for sample in (dataset.train, dataset.test)])
    assert hashlib.sha256(order.encode()).hexdigest()[:16] == "970d265b13459862"  # as 1.0.0 gave it


def test_a_sample_too_large_for_memory_is_sorted_in_its_file(reads, monkeypatch):
    spec = spec_of(split="nTrain_Signal=130:nTest_Signal=60")
    monkeypatch.setattr(gather, "_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(gather, "_WINDOW_BYTES", 8 * 23)
    assert columns(stored(spec)) == columns(prepare(spec))


def test_only_what_has_changed_is_read_again(reads):
    stored(spec_of())
    reads.clear()
    normalised = {"name": "QCD", "weight": 2, "cross_section": 3, "sum_of_weights": 4, "use": "both"}
    changed = spec_of(normalised, luminosity=5, split="Block:NormMode=None")
    assert columns(stored(changed)) == columns(prepare(changed)) and not reads
    write_trees("b3.root", {"T": events(9)})
    write_trees("s0.root", {"T": events(50, seed=9)})
    assert columns(stored(spec_of())) == columns(prepare(spec_of())) and reads == ["b3", "s0"]
    reads.clear()
    stored(spec_of({"cut": "x>0"}))
    assert reads == ["b0", "b1", "b2", "b3"]
    assert len(list(StorePaths(LAYOUT.folder).folder.glob("*/*.events"))) == 7


def test_a_bad_file_loses_no_other_files_work(reads, tmp_path):
    whole = (tmp_path / "b1.root").read_bytes()
    (tmp_path / "b1.root").write_bytes(whole[:300])
    with pytest.raises(DataError, match=r"b1\.root: it"):
        stored(spec_of())
    check(spec_of())
    reads.clear()
    (tmp_path / "b1.root").write_bytes(whole)
    next(StorePaths(LAYOUT.folder).folder.glob("*/*.events")).write_bytes(b"cut short")
    assert columns(stored(spec_of())) == columns(prepare(spec_of()))
    assert "b1" in reads and len(reads) == 2


def test_a_misspelt_branch_is_found_without_trying_every_file(reads):
    with pytest.raises(DataError, match="no branch 'z'"):
        check(spec_of({"cut": "z>0"}))
    with pytest.raises(DataError, match="no branch 'z'"):
        stored(spec_of(cut="z>0"))
    assert len(reads) == 3


def test_entries_are_counted_through_all_files_of_an_input(reads):
    dataset = stored(spec_of(spectators=["Entry$", "Entries$"]), files_per_job=1)
    assert sorted(ids(dataset.train, 0) + ids(dataset.test, 0)) == list(range(220))
    assert np.array_equal(dataset.train.spectators[1], np.take([220, 118], dataset.train.class_id))


@pytest.mark.parametrize("megabytes", [0.01, 30, 2000])
def test_a_new_file_changes_about_one_batch(megabytes):
    def batches(names):
        ranges = cuts(names, [megabytes] * len(names))
        assert [index for members in ranges for index in members] == list(range(len(names)))
        return {tuple(names[members.start : members.stop]) for members in ranges}

    names = [f"file{index}.root" for index in range(5000)]
    before = batches(names)
    assert 50 < len(before) <= 250
    changed = [len(batches([*names[:place], "new.root", *names[place:]]) - before) for place in range(0, 5000, 1000)]
    assert max(changed) <= 3
    assert len(cuts(names[:6], [30] * 6)) == 1

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.support import events, ids, job, prepared, write_trees
from tmvalib.base.compiled.threads import use_threads
from tmvalib.data.prepare import prepare
from tmvalib.data.spec import resolve
from tmvalib.data.split import mixed
from tmvalib.errors import DataError

MODES = ["Random", "Alternate", "Block"]


def signal_sizes(dataset):
    return len(ids(dataset.train, 0)), len(ids(dataset.test, 0))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("split", "sizes"),
    [
        ("", (50, 50)),
        ("nTrain_Signal=70", (70, 30)),
        ("nTest_Signal=10", (90, 10)),
        ("nTrain_Signal=20:nTest_Signal=30", (20, 30)),
        ("nTrain_Signal=100", (100, 0)),
        ("TrainTestSplit_Signal=0.29", (29, 71)),
    ],
)
def test_sizes(mode, split, sizes):
    dataset = prepared(split=f"{split}:SplitMode={mode}")
    assert signal_sizes(dataset) == sizes
    assert len(ids(dataset.train, 1)) == len(ids(dataset.test, 1)) == 100
    assert len(set(ids(dataset.train) + ids(dataset.test))) == sum(sizes) + 200


def test_block_and_alternate_follow_the_order_of_the_input():
    block, alternate = (prepared(split=f"nTrain_Signal=3:nTest_Signal=2:SplitMode={m}") for m in ("Block", "Alternate"))
    assert (ids(block.train, 0), ids(block.test, 0)) == ([0, 1, 2], [3, 4])
    assert (ids(alternate.train, 0), ids(alternate.test, 0)) == ([0, 2, 4], [1, 3])


def test_mix_mode_orders_the_classes_and_keeps_the_events():
    samples = {mode: prepared(split=f"MixMode={mode}").train for mode in MODES}
    assert samples["Block"].class_id.tolist() == [0] * 50 + [1] * 100
    assert samples["Alternate"].class_id.tolist() == [0, 1] * 50 + [1] * 50
    assert 5 < samples["Random"].is_signal[:50].sum() < 30
    assert sorted(ids(samples["Random"])) == sorted(ids(samples["Alternate"])) == ids(samples["Block"])


def test_columns_stay_with_their_event():
    train, signal = prepared(weights="w", split="NormMode=None").train, events()
    assert np.array_equal(train.x[train.is_signal, 1], signal["y"][ids(train, 0)].astype("f4"))
    assert np.array_equal(train.weight[train.is_signal], signal["w"][ids(train, 0)])
    assert np.array_equal(train.is_signal, train.spectators[0] < 1000)


def test_seeds():
    with use_threads(1):
        first = prepared()
    assert ids(prepared().train) == ids(first.train) != ids(prepared(split="SplitSeed=7").train)
    drawn = prepared(split="SplitSeed=0")
    assert ids(prepared(split=f"SplitSeed={drawn.record['split_seed']}").train) == ids(drawn.train)
    assert ids(prepared(split="SplitSeed=0").train) != ids(drawn.train)


def test_every_event_is_as_likely_to_be_trained_on():
    chosen = [ids(prepared(split=f"nTrain_Signal=30:SplitSeed={seed}").train, 0) for seed in range(1, 201)]
    counts = np.bincount(np.ravel(chosen), minlength=100)
    assert 60 < ((counts - 60) ** 2 / (200 * 0.3 * 0.7)).sum() < 150  # chi-square of 99 degrees of freedom


def test_counts_can_refer_to_the_events_before_the_cut():
    split = "nTrain_Signal=40:nTest_Signal=20"
    assert signal_sizes(prepared(cut="id%2==0", split=f"{split}:ScaleWithPreselEff")) == (20, 10)


def test_verbose_shows_the_ranges(caplog):
    caplog.set_level(logging.INFO)
    prepared()
    assert "x: from" not in caplog.text
    prepared(split="V")
    assert "x: from" in caplog.text


@pytest.mark.parametrize(
    ("reserved", "split", "sizes"),
    [
        ({"train": 30, "test": 10}, "", (30, 10)),
        ({"train": 30, "both": 50}, "", (40, 40)),
        ({"test": 30, "both": 10}, "", (10, 30)),
        ({"train": 30, "test": 10, "both": 10}, "nTrain_Signal=5", (5, 20)),
        ({"train": 30}, "", (30, 0)),
    ],
)
def test_reserved_inputs(reserved, split, sizes):
    first = {"train": 0, "test": 100, "both": 200}
    inputs = [{"class": "Signal", "table": events(n, first=first[use]), "use": use} for use, n in reserved.items()]
    dataset = prepared(inputs=[*inputs, job()["inputs"][1]], split=split)
    assert signal_sizes(dataset) == sizes
    assert not any(100 <= number < 200 for number in ids(dataset.train))
    assert not any(number < 100 for number in ids(dataset.test))


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ("nTrain_Signal=101", "asked for 101 training events, but 100 are selected"),
        ("nTrain_Signal=60:nTest_Signal=60", "60 training and 60 test"),
        ("nTest_Signal=100", "class Signal has no training events"),
    ],
)
def test_more_events_than_exist(split, message):
    with pytest.raises(DataError, match=message):
        prepared(split=split)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 100), st.sampled_from(MODES), st.sampled_from([0, 20, 70]), st.sampled_from([0, 20, 70]))
def test_elements_of_an_entry_stay_together_even_across_classes(seed, mode, signal, background):
    rng = np.random.default_rng(seed)
    jets = [rng.normal(size=count) for count in rng.integers(0, 5, 200)]
    table = {"jet": jets, "id": np.arange(200)}
    inputs = [
        {"class": name, "table": table, "cut": cut} for name, cut in (("Signal", "jet>0"), ("Background", "jet<=0"))
    ]
    split = f"SplitMode={mode}:nTrain_Signal={signal}:nTrain_Background={background}"
    dataset = prepare(resolve({"inputs": inputs, "variables": ["jet"], "spectators": ["id"], "split": split}))
    assert not set(ids(dataset.train)) & set(ids(dataset.test))
    assert dataset.train.entry.tolist() == ids(dataset.train)
    for class_id, asked in enumerate((signal, background)):
        assert not asked or asked <= len(ids(dataset.train, class_id)) < asked + 8
    if not (signal or background):
        assert len(dataset.train) + len(dataset.test) == sum(map(len, jets))


def test_inputs_that_overlap_are_reported():
    table = events()
    inputs = [{"class": "Signal", "table": table, "use": use} for use in ("train", "test")]
    dataset = prepared(inputs=[*inputs, job()["inputs"][1]])
    assert "100 test event(s) come from entries that are also trained on" in dataset.record["warnings"][0]


def test_a_large_sample_is_shuffled_without_trace_of_its_order():
    rows = np.arange(200_000)
    order = mixed(rows.copy(), np.zeros_like(rows), "Random", np.random.default_rng(0))
    assert np.array_equal(np.sort(order), rows)
    four_sigma = 4 / np.sqrt(len(rows))
    assert abs(np.corrcoef(rows, order)[0, 1]) < four_sigma
    assert abs(np.corrcoef(order[1:], order[:-1])[0, 1]) < four_sigma


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("split", ["", "TrainTestSplit_Signal=0.7:TrainTestSplit_Background=0.7", "nTest_Signal=100"])
def test_an_entry_in_several_classes_or_inputs_stays_in_one_sample_and_one_fold(tmp_path, mode, split):
    path = write_trees(tmp_path / "data.root", {"T": events(600)})
    (tmp_path / "link.root").symlink_to(path)
    inputs = [
        {"class": "Signal", "file": path, "cut": "id%3"},
        {"class": "Background", "file": tmp_path / "link.root", "tree": "T"},
        {"class": "Background", "file": path, "cut": "id%2"},
    ]
    dataset = prepared(inputs=inputs, split=f"SplitMode={mode}:{split}")
    assert not set(ids(dataset.train)) & set(ids(dataset.test))
    assert len(dataset.train) + len(dataset.test) > 1100
    fitted, held = dataset.train.hold_out(0.3)
    assert not set(ids(fitted)) & set(ids(held))
    ranked = set(zip(ids(dataset.train), dataset.train.shuffled_rank(3), strict=True))
    assert len(ranked) == len(set(ids(dataset.train)))


def test_an_entry_follows_the_input_that_reserves_it():
    table = events(200)
    inputs = [
        {"class": "Signal", "table": table},
        {"class": "Background", "table": table, "cut": "id<40", "use": "test"},
        job()["inputs"][1],
    ]
    assert min(ids(prepared(inputs=inputs).train)) >= 40


def test_classes_that_share_entries_cannot_have_different_shares():
    table = events(200)
    inputs = [{"class": name, "table": table} for name in ("Signal", "Background")]
    dataset = prepared(inputs=inputs, split="nTrain_Signal=150:nTrain_Background=100:nTest_Background=100")
    assert "Class Background has 50 test events, not the 100 asked for" in dataset.record["warnings"][0]

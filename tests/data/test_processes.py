import dataclasses

import numpy as np
import pytest

from tests.data.support import events, prepared
from tmvalib.data.dataset import Dataset

SIGNED = events(2000, 3, 3000) | {"w": np.where(np.arange(2000) % 5, 1.0, -2.0)}
INPUTS = [
    {"class": "Background", "name": "ttbar", "table": events(200, 1, 1000), "weight": 5},
    {"class": "Signal", "table": events()},
    {"class": "Background", "name": "ttbar", "table": events(300, 2, 2000)},
    {"class": "Background", "name": "W", "table": SIGNED},
]
YIELDS = [5 * INPUTS[0]["table"]["w"].sum() + INPUTS[2]["table"]["w"].sum(), events()["w"].sum(), 800]


@pytest.mark.parametrize("part", ["train", "test"])
@pytest.mark.parametrize("split", ["NormMode=EqualNumEvents", "nTrain_Background=300:nTest_Background=500"])
def test_either_sample_gives_each_process_its_yield(tmp_path, part, split):
    prepared(inputs=INPUTS, weights="w", split=split).save(tmp_path / "dataset")
    dataset = Dataset.load(tmp_path / "dataset")
    assert [(each.name, each.class_name) for each in dataset.processes] == [
        ("ttbar", "Background"),
        ("Signal", "Signal"),
        ("W", "Background"),
    ]
    sample = getattr(dataset, part)
    assert np.array_equal(sample.process, np.take([1, 0, 0, 2, 2], sample.spectators[0] // 1000))
    assert np.allclose(np.bincount(sample.process, dataset.expected_weights(part)), YIELDS)
    assert np.array_equal(dataset.expected_weights(part, sample.take(slice(9))), dataset.expected_weights(part)[:9])
    assert dataset.processes[2].selected.effective_events == pytest.approx(800**2 / 3200)


def test_the_classes_stand_in_where_no_processes_are_recorded():
    dataset = prepared(inputs=INPUTS, weights="w", split="nTrain_Background=300:nTest_Background=500")
    train, test = (dataclasses.replace(sample, process=None) for sample in (dataset.train, dataset.test))
    released = Dataset(dataset.info, train, test, {"cut_flow": dataset.record["cut_flow"]})
    for part, sample in (("train", train), ("test", test)):
        yields = np.bincount(sample.process_id, released.expected_weights(part))
        assert np.allclose(yields, [YIELDS[1], YIELDS[0] + YIELDS[2]])


def test_reweighting_leaves_the_weights_alone():
    inputs = [{"class": "Original", "table": events(), "weight": 3}, {"class": "Target", "table": events(50)}]
    dataset = prepared(analysis="reweighting", inputs=inputs, defaults="auto")
    assert (dataset.info.classes, dataset.info.output_count) == (("Target", "Original"), 1)
    assert np.array_equal(dataset.train.weight, np.take([1, 3], dataset.train.class_id))
    assert np.allclose(prepared(analysis="reweighting", inputs=inputs, split="NormMode=NumEvents").train.weight, 1)

"""The stored dataset: a folder of memory-mappable arrays that every job of a workflow shares."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import PathLike, atomic_path, read_json, write_array, write_json
from tmvalib.data import cut_flow
from tmvalib.data.info import DataInfo
from tmvalib.data.processes import Process, classes_as_processes, expected_weights
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError

FORMAT_VERSION = 1
PARTS = ("train", "test")
_COLUMNS = ("x", "weight", "class_id", "targets", "entry")


def column_file(folder: Path, part: str, name: str) -> Path:
    return folder / f"{part}.{name}.npy"


def mapped(path: Path) -> Array:
    return np.asarray(np.load(path, mmap_mode="r"))


@dataclass(frozen=True)
class Dataset:
    info: DataInfo
    train: Sample
    test: Sample
    record: dict[str, Any] = field(default_factory=dict)  # "cut_flow", "processes", "warnings", "split_seed"

    @cached_property
    def processes(self) -> list[Process]:
        """In the order of `Sample.process_id`."""
        if "processes" in self.record:
            return [Process.from_json(stored) for stored in self.record["processes"]]
        return classes_as_processes(self.info.classes, self.train, self.test, self.record.get("cut_flow", ()))

    def expected_weights(self, part: str, events: Sample | None = None) -> Array:
        """Weights with which the sample "train" or "test" stands for all selected events, whatever the NormMode.

        `events` are some of that sample's; all by default. A process with no events in the sample is not stood for.
        """
        return expected_weights(self.processes, part, getattr(self, part) if events is None else events)

    def save(self, folder: PathLike) -> None:
        with atomic_path(folder) as partial:
            partial.mkdir()
            for part, sample in zip(PARTS, (self.train, self.test), strict=True):
                columns = {name: getattr(sample, name) for name in _COLUMNS} | {"process": sample.process_id}
                columns |= {f"spectator{index}": values for index, values in enumerate(sample.spectators)}
                for name, values in columns.items():
                    write_array(column_file(partial, part, name), values)
            self.describe_in(partial)

    def describe_in(self, folder: Path) -> None:
        """Write all but the arrays."""
        events = {"train": len(self.train), "test": len(self.test)}
        description = {"format": FORMAT_VERSION, "info": self.info.to_json(), "events": events}
        write_json(folder / "dataset.json", description | {"record": self.record})
        if rows := self.record.get("cut_flow"):
            (folder / "cut_flow.csv").write_text(cut_flow.as_csv(rows), encoding="utf-8")
            (folder / "cut_flow.txt").write_text(cut_flow.as_text(rows, self.processes), encoding="utf-8")

    @classmethod
    def load(cls, folder: PathLike) -> "Dataset":
        folder = Path(folder)
        description = read_json(folder / "dataset.json")
        if description["format"] > FORMAT_VERSION:
            raise DataError(f"{folder} was written by a newer tmvalib. Upgrade, or delete the folder to rebuild it.")
        info = DataInfo.from_json(description["info"])

        def column(part: str, name: str) -> Array:
            return mapped(column_file(folder, part, name))

        def sample(part: str) -> Sample:
            spectators = tuple(column(part, f"spectator{index}") for index in range(len(info.spectators)))
            columns: dict[str, Any] = {name: column(part, name) for name in _COLUMNS}
            process = column(part, "process") if "processes" in description["record"] else None
            return Sample(spectators=spectators, process=process, **columns)

        return cls(info, sample("train"), sample("test"), description["record"])

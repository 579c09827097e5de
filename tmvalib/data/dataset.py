"""The stored dataset: a folder of memory-mappable arrays that every job of a workflow shares."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import PathLike, atomic_path, read_json, write_array, write_json
from tmvalib.data import cut_flow
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError

FORMAT_VERSION = 1
_COLUMNS = ("x", "weight", "class_id", "targets", "entry")


@dataclass(frozen=True)
class Dataset:
    info: DataInfo
    train: Sample
    test: Sample
    record: dict[str, Any] = field(default_factory=dict)  # "cut_flow", "warnings", "split_seed"

    def save(self, folder: PathLike) -> None:
        with atomic_path(folder) as partial:
            partial.mkdir()
            for part, sample in (("train", self.train), ("test", self.test)):
                for column in _COLUMNS:
                    write_array(partial / f"{part}.{column}.npy", getattr(sample, column))
                for index, spectator in enumerate(sample.spectators):
                    write_array(partial / f"{part}.spectator{index}.npy", spectator)
            events = {"train": len(self.train), "test": len(self.test)}
            description = {"format": FORMAT_VERSION, "info": self.info.to_json(), "events": events}
            write_json(partial / "dataset.json", description | {"record": self.record})
            if rows := self.record.get("cut_flow"):
                (partial / "cut_flow.csv").write_text(cut_flow.as_csv(rows), encoding="utf-8")
                (partial / "cut_flow.txt").write_text(cut_flow.as_text(rows), encoding="utf-8")

    @classmethod
    def load(cls, folder: PathLike) -> "Dataset":
        folder = Path(folder)
        description = read_json(folder / "dataset.json")
        if description["format"] > FORMAT_VERSION:
            raise DataError(f"{folder} was written by a newer tmvalib. Upgrade, or delete the folder to rebuild it.")
        info = DataInfo.from_json(description["info"])

        def column(part: str, name: str) -> Array:
            return np.asarray(np.load(folder / f"{part}.{name}.npy", mmap_mode="r"))

        def sample(part: str) -> Sample:
            spectators = tuple(column(part, f"spectator{index}") for index in range(len(info.spectators)))
            columns: dict[str, Any] = {name: column(part, name) for name in _COLUMNS}
            return Sample(spectators=spectators, **columns)

        return cls(info, sample("train"), sample("test"), description["record"])

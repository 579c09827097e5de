"""What a job asks of a cluster: memory, minutes and threads that follow the dataset and the method."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tmvalib.base.files.atomic import read_json
from tmvalib.data.info import DataInfo
from tmvalib.data.paths import stamp
from tmvalib.methods.contract import Cost
from tmvalib.results.layout import Layout

if TYPE_CHECKING:
    from tmvalib.job.trainings import Training

_BASE_MEGABYTES = 700  # the interpreter, the libraries and the compiler
_BASE_MINUTES = 5  # includes compiling the kernels
_READING_MEGABYTES = 800
_GUESSED_EVENTS = 30e6  # at most; a retry asks for more
_GATHERING_BYTES = 60  # of each event, for its weight, entry and place
_GATHERED_MEGABYTES = 1400  # of variables; more are sorted on the disk
_PASSING_BYTES = 40  # of each event, for weights and orders
_OUTPUT_BYTES = 40  # of each event and output of a method
_LOADED_PER_STORED = 20  # the memory to parse a weight file, over its size
_SECONDS_WORTH_THREADS = 20  # shorter trainings use the cores better side by side


@dataclass(frozen=True)
class Requests:
    """Snakemake asks again when a job is about to start, by which time the dataset's size is known."""

    layout: Layout
    info: DataInfo
    input_files: list[str]
    max_threads: int = 8
    memory_factor: float = 1.0
    runtime_factor: float = 1.0
    files_per_job: int | None = None

    def _input_megabytes(self) -> float:
        return sum(found[0] for found in map(stamp, self.input_files) if found) / 1e6

    def _event_megabytes(self) -> float:
        return (4 * (len(self.info.variables) + len(self.info.targets)) + 8 * len(self.info.spectators) + 22) / 1e6

    def events(self, *samples: str) -> int:
        try:
            counts = read_json(self.layout.dataset / "dataset.json")["events"]
        except (OSError, ValueError):
            return 0
        return sum(counts[sample] for sample in samples or counts)

    def reading(self, megabytes: float, files: int) -> Cost:
        """Of files of this size. Only a block of one is in memory at a time."""
        return Cost(seconds=megabytes / 5 + files, megabytes=min(4 * megabytes, _READING_MEGABYTES))

    def preparing(self, batches: Sequence[Path] = ()) -> Cost:
        """`batches` are the reading jobs' outputs, and count the events. Or these are taken to fill the files."""
        events = 0.0
        for path in batches:
            with suppress(OSError, ValueError):
                events += read_json(path)["events"]
        reading = Cost(0, 0) if batches else self.reading(self._input_megabytes(), len(self.input_files))
        if not batches:
            events = min(2 * self._input_megabytes() / self._event_megabytes(), _GUESSED_EVENTS)
        whole = events * self._event_megabytes()
        gathering = events * _GATHERING_BYTES / 1e6 + min(whole, _GATHERED_MEGABYTES)
        return Cost(reading.seconds + whole / 10, max(reading.megabytes, gathering))

    def passing_over_events(self, columns: int = 0) -> Cost:
        """A step that goes through the variables in blocks, and through `columns` more numbers of each event."""
        events = self.events()
        seconds = events * (self._event_megabytes() + 8e-6 * columns) / 10
        return Cost(seconds, events * (_PASSING_BYTES + _OUTPUT_BYTES * self.info.output_count) / 1e6)

    def training(self, training: "Training") -> Cost:
        events = self.events("train")
        cost = training.recipe.cost(training.info, events)
        options = training.recipe.options
        is_transformed = "VarTransform" in options.table and options.is_changed("VarTransform")
        copies = 3 if training.views or training.parts or is_transformed else 1
        return Cost(cost.seconds, cost.megabytes + copies * events * self._event_megabytes())

    def testing(self, training: "Training") -> Cost:
        """Scoring is at most as dear as training on as many events, and holds little but the model."""
        cost, events = training.recipe.cost(training.info, self.events()), self.passing_over_events(1)
        weight_file = stamp(str(self.layout.weights(training.method)))
        model = _LOADED_PER_STORED * weight_file[0] / 1e6 if weight_file else 0
        return Cost(cost.seconds + events.seconds, model + events.megabytes)

    def threads(self, training: "Training", scoring: bool = False) -> int:
        cost = self.testing(training) if scoring else self.training(training)
        useful = scoring or training.recipe.is_threaded(training.info)
        return self.max_threads if useful and cost.seconds > _SECONDS_WORTH_THREADS else 1

    def megabytes(self, cost: Cost, attempt: int) -> int:
        return math.ceil((_BASE_MEGABYTES + cost.megabytes) * self.memory_factor * 2 ** (attempt - 1))

    def minutes(self, cost: Cost, attempt: int) -> int:
        return math.ceil((_BASE_MINUTES + cost.seconds / 30) * self.runtime_factor * 2 ** (attempt - 1))

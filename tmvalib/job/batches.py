"""Share many files out between jobs, so that adding a file changes about one job."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from tmvalib.data.input_files import all_files
from tmvalib.data.paths import stamp
from tmvalib.data.readings import Reading, digest, has_table, readings_of
from tmvalib.data.spec import Spec
from tmvalib.version import __version__

_BATCH_MEGABYTES = 256  # some seconds of reading, against one to start a job
_OPENING_MEGABYTES = 8  # take as long to read as a file takes to open
_UNKNOWN_MEGABYTES = 24  # of a file that a rule may make
_CHECKED_FILES = 3
_MOST_BATCHES = 200  # beyond that, batches grow: a queue's wait then counts for more than the work


class Batch(NamedTuple):
    readings: list[Reading]
    megabytes: float

    @property
    def files(self) -> list[str]:
        return files_of(self.readings)

    @property
    def settings_names(self) -> list[str]:
        return sorted({reading.settings_name() for reading in self.readings})

    @property
    def title(self) -> str:
        more = len(self.readings) - 1
        return PurePath(self.files[0]).name + (f" and {more:,} more" if more else "")


def files_of(readings: Sequence[Reading]) -> list[str]:
    return list(dict.fromkeys(path for reading in readings for path in all_files(reading.source)))


def cuts(names: Sequence[str], megabytes: Sequence[float], files_per_job: int | None = None) -> list[range]:
    """Consecutive batches of about equal work. Little work is one batch.

    A batch ends at a file whose name says so, by its checksum. Counting files would shift all batches after a new one.
    """
    if files_per_job:
        return [range(start, min(start + files_per_job, len(names))) for start in range(0, len(names), files_per_job)]
    costs = [size + _OPENING_MEGABYTES for size in megabytes]
    target, total = float(_BATCH_MEGABYTES), sum(costs)
    while total > target * _MOST_BATCHES:
        target *= 2
    ends, filled = [], 0.0
    for index, (name, cost) in enumerate(zip(names, costs, strict=True) if total > target else ()):
        filled += cost
        chance = int(digest(name)[:8], 16) / 2**32
        if filled >= 2 * target or (filled >= target / 2 and chance < 2 * cost / target):
            ends.append(index + 1)
            filled = 0
    return [range(start, stop) for start, stop in pairwise([0, *ends, len(names)]) if start < stop]


def first_readings(spec: Spec, generated: Callable[[str], bool]) -> dict[str, list[list[Reading]]]:
    """A few of each input, to check its tree and branches on, by the name of their settings."""
    checks: dict[str, list[list[Reading]]] = {}
    for source in spec["inputs"]:
        readings = readings_of(spec, source)[:_CHECKED_FILES]
        if not any(map(generated, files_of(readings))):
            checks.setdefault(readings[0].settings_name(), []).append(readings)
    return checks


def reading_batches(spec: Spec, generated: Callable[[str], bool], files_per_job: int | None) -> dict[str, Batch]:
    """By names that change when their extracts do. There are none if one job, `prepare`, is to read everything.

    A file that a rule may make has no say by its size or time, which change while the workflow runs.
    """
    if any(has_table(source) for source in spec["inputs"]):
        return {}
    readings = {digest(reading): reading for source in spec["inputs"] for reading in readings_of(spec, source)}
    names = list(readings)
    files = [all_files(reading.source) for reading in readings.values()]
    stamps = [[None if generated(path) else stamp(path) for path in own] for own in files]
    megabytes = [sum(found[0] / 1e6 if found else _UNKNOWN_MEGABYTES for found in own) for own in stamps]
    ranges = cuts([own[0] for own in files], megabytes, files_per_job)
    return {
        digest([__version__, *((names[index], stamps[index]) for index in members)])[:16]: Batch(
            [readings[names[index]] for index in members],
            sum(megabytes[index] for index in members),
        )
        for members in ranges
        if len(ranges) > 1
    }

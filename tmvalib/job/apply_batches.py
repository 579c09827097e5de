"""Which of the files under `apply` share a job."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from tmvalib.data.paths import stamp
from tmvalib.job.batches import cuts
from tmvalib.results.application.spec import Spec

_FEW_FILES = 8  # start so few jobs that each file can have its own, and be redone alone
_UNKNOWN_MEGABYTES = 24


def apply_batches(
    applications: Mapping[str, Spec], generated: Callable[[str], bool], files_per_job: int | None
) -> list[list[str]]:
    """The keys of each job's applications. A file that a rule may make has no say by its size, which changes."""
    by_item = defaultdict(list)
    for key in applications:
        by_item[key.partition("/")[0]].append(key)
    batches = []
    for keys in by_item.values():
        paths = [applications[key]["path"] for key in keys]
        stamps = [None if generated(path) else stamp(path) for path in paths]
        megabytes = [found[0] / 1e6 if found else _UNKNOWN_MEGABYTES for found in stamps]
        count = files_per_job or (1 if len(keys) <= _FEW_FILES else None)
        batches += [keys[members.start : members.stop] for members in cuts(paths, megabytes, count)]
    return batches

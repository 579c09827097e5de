"""Decide from the receipts which of a job's results are stale, and which an older version made."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from tmvalib.job import first_release, receipts
from tmvalib.job.plan import Job
from tmvalib.job.receipts import Receipt, Task
from tmvalib.version import __version__

_RESULTS = {
    "prepare": "the dataset",
    "standalone_class": "the C++ classes",
    "onnx_model": "the ONNX models",
    "test": "the tests",
    "root_file": "TMVA.root",
    "apply": "the applied scores",
    "report": "the report",
}
_MOST_NAMED = 6


class Ledger:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.user_files = job.user_files()
        self._found: dict[Path, Receipt] = {}
        self._adopted: set[Path] = set()
        self._begun: dict[Path, Receipt] = {}

    @cached_property
    def _places(self) -> dict[str, Path]:
        return receipts.by_output(self.job.layout)

    def staleness(self, task: Task, params: Sequence[str] | None) -> str | None:
        """Why the task's results must be redone, if they must. `params` are from Snakemake's record of them."""
        now, kept = Receipt.of(task, self.user_files), receipts.read(self.job.layout, task)
        if kept is None:
            if not any(Path(output).exists() for output in task.outputs):
                return None  # Snakemake makes them if they are needed
            if not receipts.predates_receipts(self.job.layout, task):
                return "its settings are not known"
            kept = first_release.receipt(self.job, task, now, params)
            if kept is None:
                return f"tmvalib {first_release.VERSION} made it, in another way"
            self._adopted.add(task.log)
        self._found[task.log] = kept
        return kept.change_to(now)

    def adopt(self, reused: Iterable[Task]) -> None:
        """Give the results of 1.0.0 their receipts, so that every later change is seen."""
        for task in reused:
            if task.log in self._adopted:
                receipts.write(self.job.layout, task, self._found[task.log])

    def started(self, task: Task) -> None:
        self._begun[task.log] = Receipt.of(task, self.user_files)
        receipts.withdraw(self.job.layout, task, self._places)

    def finished(self, task: Task) -> None:
        """Snakemake also calls a failed job finished."""
        receipt = self._begun.pop(task.log, None) or Receipt.of(task, self.user_files)
        if all(Path(output).exists() for output in task.outputs):
            receipts.write(self.job.layout, task, receipt)

    def notices(self, reused: Iterable[Task]) -> list[str]:
        by_version = defaultdict(list)
        for task in reused:
            if (receipt := self._found.get(task.log)) and receipt.version != __version__:
                by_version[receipt.version].append(task)
        return [self._notice(version, tasks) for version, tasks in sorted(by_version.items())]

    def _notice(self, version: str, tasks: list[Task]) -> str:
        steps = {task.step for task in tasks}
        methods = sorted({task.spec["name"] for task in tasks if task.step == "train" and not task.named_by_content})
        more = f" and {len(methods) - _MOST_NAMED} more" if len(methods) > _MOST_NAMED else ""
        names = [f"the training of {', '.join(methods[:_MOST_NAMED])}{more}"] if methods else []
        names += [name for step, name in _RESULTS.items() if step in steps]
        text = f"tmvalib {version} made these results, which {__version__} reuses: {'; '.join(names) or 'some parts'}."
        if any(self._found[task.log].assumed for task in tasks):
            text += " Their settings were not kept, so a change of cut, weight or the like before now goes unseen."
        return f"{text} To redo them, run with --forceall."

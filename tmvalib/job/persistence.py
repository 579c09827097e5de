"""Make Snakemake consult our receipts, in place of its records in `.snakemake/`, for every rule that runs a step.

Snakemake has no interface for this, so this module alone knows the methods that it overrides. A user's own rules
keep Snakemake's records.
"""

import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from tmvalib.job.ledger import Ledger
from tmvalib.job.plan import Job
from tmvalib.job.receipts import Task


class _Changed(list[str]):
    """The stale outputs, as `--list-changes` wants them, with the reason as their text."""

    reason = ""

    def __str__(self) -> str:
        return self.reason


def _overrides(ledger: Ledger, task_of: Callable[[Any], Task | None], base: Any) -> type:
    class WithReceipts(base):
        def has_metadata(self, job: Any) -> bool:
            return bool(task_of(job) or super().has_metadata(job))

        def has_outdated_metadata(self, job: Any) -> bool:
            return not task_of(job) and super().has_outdated_metadata(job)

        def code_changed(self, job: Any, file: Any = None) -> Any:
            return [] if task_of(job) else super().code_changed(job, file)

        def input_changed(self, job: Any, file: Any = None) -> Any:
            return [] if task_of(job) else super().input_changed(job, file)

        def params_changed(self, job: Any, file: Any = None) -> Any:
            if not (task := task_of(job)):
                return super().params_changed(job, file)
            reason = ledger.staleness(task, self.params(job.output[0]))
            changed = _Changed(task.outputs if reason else ())
            changed.reason = reason or ""
            return changed

        def started(self, job: Any, external_jobid: str | None = None) -> None:
            super().started(job, external_jobid)
            if task := task_of(job):
                ledger.started(task)

        async def finished(self, job: Any) -> None:
            if task := task_of(job):
                ledger.finished(task)
            await super().finished(job)

    return WithReceipts


def _choose_batches_with_their_rule(dag: Any, rules: dict[str, Any]) -> None:
    """Let `--forcerun apply`, `--until` and `--omit-from` reach the rules `apply_<digest>` of its batches too."""
    for name, rule in rules.items():
        if (batch := re.fullmatch(r"(.*apply.*)_[0-9a-f]{8}", name)) and batch[1] in rules:
            if rules[batch[1]] in dag.forcerules:
                dag.forcerules.add(rule)
            for names in (dag.untilrules, dag.omitrules):
                if batch[1] in names:
                    names.add(name)


def use_receipts(workflow: Any, plan: Job, notify: Callable[[str], None]) -> None:
    """Call while the Snakefile is read. Snakemake makes its persistence and its graph of jobs afterwards."""
    ledger, build_dag = Ledger(plan), workflow._build_dag

    @cache
    def task_of(job: Any) -> Task | None:
        step = re.search(r"-m tmvalib\.steps (\w+)", job.rule.shellcmd or "")
        if not (step and job.output and job.log and Path(job.log[0]).is_relative_to(plan.layout.logs)):
            return None
        spec, is_watched = json.loads(job.params.spec)["spec"], job.params.spec in job.non_derived_params
        return Task(step[1], Path(job.log[0]), spec, [*map(str, job.input)], [*map(str, job.output)], not is_watched)

    def build_with_receipts() -> None:
        dag, persistence = workflow.dag, workflow.persistence
        persistence.__class__ = _overrides(ledger, task_of, type(persistence))
        _choose_batches_with_their_rule(dag, {rule.name: rule for rule in workflow.rules})
        build_dag()
        reused = [task for job in dag.jobs if not dag.needrun(job) and (task := task_of(job))]
        for notice in ledger.notices(reused):
            notify(notice)
        if workflow.executor_plugin and not workflow.dryrun:
            ledger.adopt(reused)

    workflow._build_dag = build_with_receipts

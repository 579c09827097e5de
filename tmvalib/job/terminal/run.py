"""The start and the end of a run, as the Snakefile's hooks call them."""

import logging
import re
import time
from typing import TYPE_CHECKING, Any

from tmvalib.base.files.atomic import read_json
from tmvalib.job import htcondor
from tmvalib.job.faults import check_results_folder, failure_summary, stopping_on_mistakes
from tmvalib.job.plan import Job

if TYPE_CHECKING:
    from tmvalib.job.terminal.listener import Listener

USUAL_QUIET = {"reason", "host"}  # that of the default profile. Any other choice gets Snakemake's own output


def wants_display(settings: Any) -> bool:
    is_asked_for_more = settings.verbose or settings.printshellcmds or settings.debug_dag or settings.show_failed_logs
    return not is_asked_for_more and {kind.name.lower() for kind in settings.quiet or ()} == USUAL_QUIET


class Run:
    def __init__(self, workflow: Any, logger: logging.Logger, job: Job) -> None:
        self.workflow, self.logger, self.job = workflow, logger, job
        self.began = time.time()
        self.listener: Listener | None = None

    def start(self) -> None:
        workflow = self.workflow
        with stopping_on_mistakes(self.logger):
            check_results_folder(self.job.layout)
            if workflow.executor_plugin.name == "htcondor":
                htcondor.check_names(self.job.methods)
        # A logger plugin that writes to the screen leaves no such handler, and is left to do so.
        usual = next((each for each in self.logger.handlers if each.name == "DefaultStreamHandler"), None)
        if usual and wants_display(workflow.output_settings):
            from tmvalib.job.terminal.listener import Listener

            goes_on = bool(workflow.execution_settings.keep_going or workflow.execution_settings.retries)
            self.listener = Listener(usual, len(workflow.dag), workflow.local_exec, goes_on)
            self.logger.removeHandler(usual)
            self.logger.addHandler(self.listener)

    def succeed(self) -> None:
        if self.listener:
            self.listener.stop()
        layout, ranking = self.job.layout, self.job.results.paths.ranking_text
        # A table from an earlier run may be out of date, unless this run has made the report from it.
        new = [path for path in (ranking, layout.report) if path.exists() and path.stat().st_mtime >= self.began]
        if new:
            for warning in self._unseen(read_json(layout.summary)["warnings"]):
                (self.listener.screen.say if self.listener else print)(f"Warning: {warning}")
            tables = re.sub(r"\A(Warning: .*\n(  .*\n)*)+\n", "", ranking.read_text(encoding="utf-8"))
            print(f"\n{tables}", flush=True)
        print(f"Report: {layout.report}" if layout.report in new else f"Results are in {layout.folder}", flush=True)

    def _unseen(self, warnings: list[str]) -> list[str]:
        """The summary repeats the jobs' warnings, with a subject of its own in front."""
        shown = [*self.listener.warnings, *self.job.notices] if self.listener else []

        def was_shown(warning: str) -> bool:
            subject, _, rest = warning.partition(": ")
            return any(warning in text or (rest and subject in text and rest in text) for text in shown)

        return [warning for warning in warnings if not was_shown(warning)]

    def fail(self) -> None:
        if self.listener:
            self.listener.stop()
        failed = [part for job in self.workflow.scheduler.failed for part in (job.jobs if job.is_group() else [job])]
        logs = [str(log) for job in failed for log in job.log]
        is_brief = self.listener is not None and not self.workflow.execution_settings.keep_going
        summary = failure_summary(logs, self.began, self.listener.errors if self.listener else {}, is_brief)
        if self.listener and failed:
            self.listener.screen.say(summary or "Error: a job failed before its step began. Run with --verbose.")
        elif summary:
            self.logger.error(summary)

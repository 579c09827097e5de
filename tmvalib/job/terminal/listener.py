"""Follow a run through Snakemake's log records and the jobs' relays. Snakemake's log file still gets everything."""

import logging
import os
import re
import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from tmvalib.base.files import relay
from tmvalib.job.terminal.screen import Activity, Screen

_REFRESH_SECONDS = 0.25
# What Snakemake says of a failed job. The job's own message says it better.
_ABOUT_FAILURES = re.compile(
    r"tmvalib\.steps|Exiting because a job|At least one job did not|Shutting down|Removing output files of failed"
)


class Listener(logging.Handler):
    """Takes the place of Snakemake's handler for the screen. Logging's lock also guards against the polling thread."""

    def __init__(self, replaced: logging.Handler, total: int, is_local: bool, goes_on: bool) -> None:
        """`goes_on` tells that the run outlasts a failure, which is then worth a line at once."""
        super().__init__()
        self.setFormatter(replaced.formatter)
        self.screen = Screen(colour=not getattr(replaced, "nocolor", False))
        self.warnings: list[str] = []
        self.errors: dict[str, str] = {}  # by log; they are shown last
        self._running: dict[int, Activity] = {}
        self._done, self._total, self._goes_on = 0, total, goes_on
        # Not beside the results, so that a job can still report that their disk is full.
        folder = tempfile.mkdtemp(prefix="tmvalib-relay-", dir=None if is_local else ".snakemake")
        self._receiver = relay.Receiver(Path(folder).resolve())
        os.environ[relay.FOLDER_VARIABLE] = str(self._receiver.folder)
        self._stopping = threading.Event()
        self._poller = threading.Thread(target=self._poll, daemon=True)
        self._poller.start()

    def emit(self, record: logging.LogRecord) -> None:
        facts: dict[str, Any] = vars(record)
        event = facts.get("event")
        if event == LogEvent.JOB_INFO:
            if facts["log"]:
                self._begin(facts["jobid"], Activity(facts["rule_msg"] or facts["rule_name"], facts["log"][0]))
        elif event == LogEvent.JOB_FINISHED:
            self._end(facts["job_id"])
        elif event == LogEvent.PROGRESS:
            self._done, self._total = facts["done"], facts["total"]
        elif event == LogEvent.JOB_ERROR and "tmvalib.steps" in (facts["shellcmd"] or ""):
            # Only a cluster's executor gives a reason here: that the job was held, or ran out of time.
            activity, reason = self._end(facts["jobid"]), facts["rule_msg"]
            if activity and (self._goes_on or reason):
                self.screen.say(f"{activity.title} failed. {reason or ''}".strip())
        elif record.levelno >= logging.WARNING or self._is_news(str(record.msg)):
            text = self.format(record)
            if event != LogEvent.GROUP_ERROR and not _ABOUT_FAILURES.search(text):
                self.screen.say(text)

    def _is_news(self, text: str) -> bool:
        """An interruption; and where the output is kept as a file, the number that a cluster gave to a job."""
        return "user request" in text or (not self.screen.is_live and bool(re.match(r"Job \S+ .*submitted", text)))

    def _begin(self, number: int, activity: Activity) -> None:
        self._running[number] = activity
        self.errors.pop(activity.log, None)  # of an earlier attempt
        if not self.screen.is_live and activity.title.startswith("Training"):
            self.screen.say(f"[{self._done}/{self._total}] {activity.title}")

    def _end(self, number: Any) -> Activity | None:
        if activity := self._running.pop(number, None):
            self._receive(activity)
        return activity

    def _receive(self, activity: Activity) -> None:
        for news in self._receiver.news(activity.log):
            if "text" not in news:
                activity.done, activity.total, activity.unit = news["done"], news["total"], news["unit"]
            elif news["level"] >= logging.ERROR:
                self.errors[activity.log] = news["text"].removeprefix("Error: ")
            elif news["level"] < logging.WARNING:
                self.screen.say(news["text"])
            elif news["text"] not in self.warnings:
                self.warnings.append(news["text"])
                self.screen.say(news["text"])

    def _poll(self) -> None:
        while not self._stopping.wait(_REFRESH_SECONDS):
            with self.lock or threading.Lock():
                for activity in self._running.values():
                    self._receive(activity)
                self.screen.show(list(self._running.values()), self._done, self._total)

    def stop(self) -> None:
        """End the live display. Snakemake's warnings still come through."""
        if not self._stopping.is_set():
            self._stopping.set()
            self._poller.join(timeout=1)  # Snakemake closes a handler under the lock that the poller may wait for
            for number in list(self._running):
                self._end(number)
            self.screen.stop()
            shutil.rmtree(self._receiver.folder, ignore_errors=True)

    def close(self) -> None:
        self.stop()
        super().close()

"""What a run shows."""

import io
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from rich.console import Console

from tests.job.jobs import Project
from tmvalib.base.files import logs, relay
from tmvalib.base.files import progress as progress_module
from tmvalib.cli.run import config_first
from tmvalib.job.terminal.screen import Activity, display

RUN = [sys.executable, "-m", "tmvalib", "run", "--cores", "2", "config.yaml"]


def run(project, *flags):
    project.command()  # writes the config
    return subprocess.run(
        [*RUN, *flags], cwd=project.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def test_a_plain_line_per_training_and_the_ranking_last_with_a_space_in_a_name(tmp_path):
    project = Project(tmp_path, {"My Fisher": {"type": "Fisher"}})
    lines = run(project).stdout.splitlines()
    assert lines[0] == "Cut flow" and len(lines) < 30
    assert [line.partition("] ")[2] for line in lines if line.startswith("[")] == ["Training My Fisher"]
    assert lines[-1] == "Report: results/job/report.html"
    assert any(re.match(r"[ \d]*My Fisher +0\.", line) for line in lines)
    assert "class ReadMy_Fisher " in (project.results / "weights/job_My Fisher.class.C").read_text()
    assert "Job stats:" in run(project, "--verbose", "--forcerun", "standalone_class").stdout


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({"varaibles": ["a"]}, [], "Error: config: unknown key 'varaibles'. Did you mean 'variables'"),
        ({"weights": {"Signal": "d"}}, [], "there is no column 'd'"),
        ({}, ["plot_mvas"], "Error: the plots mvas are switched off"),
        ({}, ["--coers=2"], "Error: unrecognized arguments: --coers=2"),
    ],
)
def test_a_mistake_is_its_message_alone(tmp_path, change, flags, message):
    done = run(Project(tmp_path, {"LD": {"type": "LD"}}, **change), *flags)
    assert done.returncode == 1
    assert done.stdout.startswith("Error: ") and message in done.stdout and done.stdout.count("\n") == 1


def test_a_terminal_gets_the_live_display_and_its_cursor_back(tmp_path):
    Project(tmp_path, {"LD": {"type": "LD"}}).command()
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen([*RUN, "--until=prepare"], cwd=tmp_path, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # once the run has closed its end
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert b"All steps" in shown and shown.count(b"Cut flow") == 1
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")


def test_a_jobs_progress_reaches_a_display_of_80_columns(tmp_path, monkeypatch):
    monkeypatch.setenv(relay.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr(progress_module, "_RELAY_INTERVAL_SECONDS", -1)
    with relay.sending("a.log"), logs.to_screen(), progress_module.progress("Boosting", 400, "trees") as advance:
        advance(100)
    (news,) = relay.Receiver(tmp_path).news("a.log")
    console = Console(file=io.StringIO(), width=80)
    console.print(display([Activity("Training [bold]" + "x" * 99, "a.log", **news)] * 30, 3, 9, 0))
    lines = console.file.getvalue().splitlines()
    assert len(lines) == 11 and max(map(len, lines)) <= 80
    assert "[bold]" in lines[2] and "100/400 trees" in lines[2] and "22 more" in lines[-1]


@pytest.mark.parametrize(
    "words", ["c.yaml -n", "-n c.yaml", "--until train c.yaml", "--profile p.yaml --config a=b.json c.yaml -n"]
)
def test_flags_may_precede_the_config(words):
    assert config_first(words.split()) == ["c.yaml", *words.replace("c.yaml", "").split()]

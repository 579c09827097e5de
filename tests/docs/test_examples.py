"""The manual's configs, commands and programs work as they are printed."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from tests.docs.manual import PAGES, blocks, each_block, pages_with, text_of
from tests.support import PROJECT
from tmvalib.cli import main
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job
from tmvalib.job.schema import validate
from tmvalib.steps import prepare

PYPROJECT = tomllib.loads((PROJECT / "pyproject.toml").read_text())
ANALYSIS = read_config(PROJECT / "config/analysis.yaml")


def _completed(keys):
    """A block adds to the tutorial's analysis; one with inputs of its own gets only what it lacks."""
    if "inputs" not in keys:
        return ANALYSIS | keys | {"methods": ANALYSIS["methods"] | keys.get("methods", {})}
    config = {"variables": ["MET_pt"], "methods": {"Fisher": {"type": "Fisher"}}} | keys
    if [entry["class"] for entry in keys["inputs"]] == ["Background"]:
        config["inputs"] = [{"class": "Signal", "file": "signal.root", "tree": "Events"}, *keys["inputs"]]
    return config


@pytest.mark.parametrize("page, code", each_block("yaml"))
def test_the_config_is_accepted(page, code, folder):
    Path("block.yaml").write_text(code)
    keys = read_config("block.yaml")
    config = _completed(keys)
    # Making a Job would ask the server of a URL, and the plugin is only installed in tests/installation.
    if "://" in code or page == "docs/plugins.md":
        validate(config)
        return
    job = Job(config)
    assert [notice for notice in job.notices if "the scan shows what Flatness costs" not in notice] == []
    if "inputs" in keys:
        prepare.run(job.layout, job.dataset_spec)


def test_the_tutorial_quotes_the_analysis_as_it_is():
    def code_lines(text):
        return [line.partition(" #")[0].rstrip() for line in text.splitlines()]

    walk = text_of("docs/tutorial.md").partition("## Your own files")[0]
    quoted = [line for code in blocks("docs/tutorial.md", "yaml") if code in walk for line in code_lines(code)]
    assert len(quoted) > 20
    assert set(quoted) - set(code_lines(text_of("config/analysis.yaml"))) == set()


def _dry_run(*flags):
    done = subprocess.run([sys.executable, "-m", *flags, "--dry-run"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def _run_command(words, prepared):
    assert not any("://" in word for word in words), "the tests ask no server"
    match [Path(words[0]).name, *words[1:]]:
        case ["cd", name]:
            os.chdir(name)
        case ["make", *arguments]:
            subprocess.run(["make", "--dry-run", *arguments], cwd=PROJECT, check=True, capture_output=True)
        case ["pip", "install", package]:  # tests/installation does install
            assert (PROJECT / package.partition("[")[0] / "pyproject.toml").is_file()
        case [*_, "--profile", name]:  # tests/job/cluster does submit
            assert (PROJECT / "workflow/profiles" / Path(name).name / "config.yaml").is_file()
        case ["snakemake", *flags]:
            _dry_run("snakemake", f"--snakefile={PROJECT / 'Snakefile'}", *flags)
        case ["tmvalib", "run", *flags]:
            _dry_run("tmvalib", "run", *flags)
            shutil.copytree(prepared / "results", "results", dirs_exist_ok=True)  # for the examples that follow
        case ["tmvalib", *arguments]:
            assert main(arguments) == 0
        case _:
            pytest.fail(f"no way to run {shlex.join(words)}")


def _run_python(code, names):
    if "import ROOT" in code:  # tests/results/export runs it where there is ROOT
        compile(code, "example", "exec")
    elif "\nmodule " in code:
        Path("Snakefile").write_text(code)
        Path("analysis.yaml").write_text(yaml.safe_dump({"tmva": read_config("tagger.yaml")}))
        _dry_run("snakemake", "--cores=1")
    else:
        exec(code, names)  # noqa: S102


@pytest.mark.parametrize("page", pages_with("sh", "python"))
def test_the_commands_and_programs_run_in_their_order(page, folder, prepared):
    names = {}
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```$", text_of(page), re.M | re.S):
        if language == "python":
            _run_python(code, names)
            continue
        for words in filter(None, (shlex.split(line, comments=True) for line in code.splitlines())):
            _run_command(words, prepared)


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.parametrize("page, code", each_block("cpp"))
def test_the_cpp_program_prints_a_response(page, code, folder):
    Path("main.cpp").write_text(code)
    subprocess.run(["g++", "-std=c++11", "main.cpp", "-o", "main"], check=True)
    assert -1 <= float(subprocess.run(["./main"], capture_output=True, check=True).stdout) <= 1


def test_the_extras_and_targets_that_are_named_exist():
    manual = "".join(map(text_of, PAGES))
    extras = {name for names in re.findall(r"(?:tmvalib|\.)\[([a-z,]+)\]", manual) for name in names.split(",")}
    assert extras and extras <= set(PYPROJECT["project"]["optional-dependencies"])
    targets = set(re.findall(r"`make ([a-z-]+)", manual))
    assert targets and targets <= set(re.findall(r"^([a-z-]+):", text_of("Makefile"), re.M))

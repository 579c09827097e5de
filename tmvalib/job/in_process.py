"""Run a job's steps one after the other in this process, as the Factory does."""

import importlib
import logging
from collections.abc import Iterable

from tmvalib.base.compiled.threads import single_threaded_blas
from tmvalib.data.toy import is_toy_file, write_toy_file
from tmvalib.job.plan import Job
from tmvalib.job.results import Spec
from tmvalib.steps import prepare, standalone_class
from tmvalib.steps import train as train_step

log = logging.getLogger(__name__)


def train(job: Job) -> None:
    for notice in job.notices:
        log.warning("%s", notice)
    for path in filter(is_toy_file, job.input_files):
        write_toy_file(path)
    prepare.run(job.layout, job.dataset_spec)
    for training in job.trainings.values():
        train_step.run(job.layout, **training.spec(job.layout))
    for method in job.methods if job.config["standalone_classes"] else ():
        standalone_class.run(job.layout, method)


def test(job: Job) -> None:
    _run(job, (("test", job.results.test(method)) for method in job.methods))


def evaluate(job: Job) -> str:
    """Write the summary, TMVA.root, the plots and the report. Returns the warnings and the ranked table."""
    _run(job, job.results.evaluating())
    return job.results.paths.ranking_text.read_text(encoding="utf-8")


def _run(job: Job, steps: Iterable[tuple[str, Spec]]) -> None:
    with single_threaded_blas():  # as in a workflow's job, for the same results
        for name, spec in steps:
            importlib.import_module(f"tmvalib.steps.{name}").run(job.layout, **spec)

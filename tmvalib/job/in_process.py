"""Run a job's steps one after the other in this process, as the Factory does."""

import importlib
import logging
from collections.abc import Iterable
from pathlib import Path

from tmvalib.base.compiled.threads import single_threaded_blas
from tmvalib.data.toy import TOY_FILE_NAME, is_toy_file, write_toy_file
from tmvalib.job.batches import first_readings, reading_batches
from tmvalib.job.plan import Job
from tmvalib.job.receipts import disown
from tmvalib.job.results import Spec
from tmvalib.steps import check_inputs, prepare, standalone_class
from tmvalib.steps import train as train_step

log = logging.getLogger(__name__)


def _write_toy_files(job: Job) -> None:
    toys = [Path(path) for path in job.input_files if is_toy_file(path)]
    for path in toys:
        if path.name == TOY_FILE_NAME:
            write_toy_file(path)
    folders = {str(path.parent) for path in toys if path.name != TOY_FILE_NAME}
    _run(job, (("toy_analysis", {"folder": folder}) for folder in folders))


def train(job: Job) -> None:
    disown(job.layout)
    for notice in job.notices:
        log.warning("%s", notice)
    _write_toy_files(job)
    if reading_batches(job.dataset_spec, is_toy_file, job.requests.files_per_job):  # then reading takes a while
        for name, inputs in first_readings(job.dataset_spec, is_toy_file).items():
            check_inputs.run(job.layout, name, inputs)
    prepare.run(job.layout, job.dataset_spec)
    for training in job.trainings.values():
        train_step.run(job.layout, **training.spec(job.layout))
    for method in job.methods if job.config["standalone_classes"] else ():
        standalone_class.run(job.layout, method)
    _run(job, (("onnx_model", {"method": method}) for method in job.onnx_methods))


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

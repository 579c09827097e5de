# The checked job, and the few functions that the rules share.

import re
import time

from snakemake.exceptions import WorkflowError

from tmvalib.errors import ConfigError, TmvaError
from tmvalib.job.config_file import read_config
from tmvalib.job.faults import check_results_folder, failure_summary
from tmvalib.job.plan import Job, stamps
from tmvalib.job.shell import export_interpreter, message, step
from tmvalib.results.layout import Layout
from tmvalib.data.toy import TOY_FILE_NAME, is_toy_file

is_module = workflow.modifier.parent_modifier is not None


def is_generated(path):
    """Inside a user's own workflow, any input may be the output of one of their rules."""
    return is_module or is_toy_file(path)


def checked_job():
    try:
        if workflow.modifier.modify_path("probe", "output") != "probe":
            raise ConfigError("the module takes no prefix. Set `output` in its config instead.")
        if not is_module:
            for path in workflow.overwrite_configfiles:
                read_config(path)  # Snakemake's reader lets a repeated key pass
        return Job(config, is_generated)
    except TmvaError as error:
        raise WorkflowError(str(error)) from None


job = checked_job()
layout = job.layout
export_interpreter()
if workflow.is_main_process:
    for notice in job.notices:
        logger.warning(f"Notice: {notice}")


wildcard_constraints:
    method="|".join(map(re.escape, job.methods)),
    key=r"[\w-]+",


def requests(cost=lambda wildcards: job.requests.passing_over_events()):
    """A rule's `resources`, given its Cost by wildcards. They double with each retry."""

    def megabytes(wildcards, input, attempt):
        return job.requests.megabytes(cost(wildcards), attempt)

    def minutes(wildcards, input, attempt):
        return job.requests.minutes(cost(wildcards), attempt)

    return {
        "mem_mb": megabytes,
        "runtime": minutes,
        "htcondor_request_mem_mb": for_htcondor(megabytes),
        # In seconds. Snakemake only adds up `runtime` over a group, so this allows for its three steps in a row.
        "allowed_execute_duration": for_htcondor(minutes, 3 * 60),
    }


def for_htcondor(request, factor=1):
    """Its plugin reads neither mem_mb nor runtime. The executor is only known once the rules have been read."""

    def resource(wildcards, input, attempt):
        if workflow.executor_plugin and workflow.executor_plugin.name == "htcondor":
            return factor * request(wildcards, input, attempt)

    return resource


def training(wildcards):
    return job.training(wildcards.method, wildcards.get("key", ""))


def application(wildcards):
    return job.applications[wildcards.applied]


def plot_folder(folder, caption, subcategory=None):
    """An output whose plots `snakemake --report` shows."""
    patterns = [f"{{name,[^./]+}}.{suffix}" for suffix in results.plots.formats]
    return report(
        directory(folder),
        patterns=patterns,
        caption=f"../report/{caption}.rst",
        category=f"{caption.capitalize()} plots",
        subcategory=subcategory,
    )


def folders_of(family):
    try:
        return results.folders_of(family)
    except TmvaError as error:
        raise WorkflowError(str(error)) from None


began = time.time()


onstart:
    try:
        check_results_folder(layout)
    except TmvaError as error:
        raise WorkflowError(str(error)) from None


onerror:
    failed = [part for each in workflow.scheduler.failed for part in (each.jobs if each.is_group() else [each])]
    if summary := failure_summary([path for each in failed for path in each.log], began):
        logger.error(summary)

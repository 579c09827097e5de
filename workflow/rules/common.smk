# The checked job, and the few functions that the rules share.

import re

from tmvalib.data.paths import rule_inputs
from tmvalib.data.toy import TOY_FILE_NAME, is_toy_file
from tmvalib.errors import ConfigError
from tmvalib.job.config_file import check_typing
from tmvalib.job.faults import stopping_on_mistakes
from tmvalib.job.htcondor import removal_when_held
from tmvalib.job.persistence import use_receipts
from tmvalib.job.plan import Job
from tmvalib.job.shell import export_interpreter, message, step
from tmvalib.methods.contract import Cost
from tmvalib.results.layout import Layout

is_module = workflow.modifier.parent_modifier is not None


def is_generated(path):
    """Inside a user's own workflow, any input may be the output of one of their rules."""
    return is_module or is_toy_file(path)


def notify(notice):
    logger.warning(f"Notice: {notice}")


with stopping_on_mistakes(logger):
    if workflow.modifier.modify_path("probe", "output") != "probe":
        raise ConfigError("the module takes no prefix. Set `output` in its config instead.")
    for path in workflow.configfiles:
        check_typing(path, config)
    job = Job(config, is_generated)

layout = job.layout
export_interpreter()
if workflow.is_main_process:
    use_receipts(workflow, job, notify)
    for notice in job.notices:
        notify(notice)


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
        "htcondor_submit_periodic_remove": for_htcondor(lambda *_: removal_when_held(workflow.executor_settings)),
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


def applying(applications):
    """The resources for these, one after the other."""

    def cost(wildcards):
        costs = [job.applying(each) for each in applications]
        return Cost(sum(each.seconds for each in costs), max(each.megabytes for each in costs))

    return requests(cost)


def batch(wildcards):
    if wildcards.batch not in batches:
        raise WorkflowError("the input files have changed since the workflow began. Start it again.")
    return batches[wildcards.batch]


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
    with stopping_on_mistakes(logger):
        return results.folders_of(family)

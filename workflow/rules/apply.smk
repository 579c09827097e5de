"""A job per input file of the config's `apply` section."""

from tmvalib.application.spec import cost as application_cost


def application(wildcards):
    return job.applications[wildcards.applied]


def scoring_cost(method, events):
    return job.recipes[method].cost(job.info, events)


rule apply:
    input:
        events=lambda wildcards: application(wildcards)["path"],
        weights=lambda wildcards: [layout.weights(method) for method in application(wildcards)["methods"]],
    output:
        responses=layout.applied / "{applied}",
    log:
        layout.log("apply", "{applied}"),
    wildcard_constraints:
        applied="|".join(map(re.escape, job.applications)) or "(?!)",
    threads: min(2, job.requests.max_threads)
    resources:
        **requests(lambda wildcards: application_cost(application(wildcards), scoring_cost)),
    params:
        spec=lambda wildcards: job.message(**application(wildcards)),
        stamps=lambda wildcards: stamps([application(wildcards)["path"]], is_generated),
    message:
        "Applying to {input.events}"
    shell:
        step("apply")

# A job per input file of the config's `apply` section, or per batch of small files.

from tmvalib.data.paths import rule_inputs
from tmvalib.data.readings import digest
from tmvalib.data.remote.urls import share_credentials
from tmvalib.job.apply_batches import apply_batches
from tmvalib.results.application import spec as application_specs

# Of the inputs' URLs too: no spec holds them.
share_credentials()

applied_together = apply_batches(job.applications, is_generated, job.requests.files_per_job)


# An output is named after its input, which may be the toy file.
ruleorder: apply > toy_data


rule apply:
    input:
        events=lambda wildcards: rule_inputs(application_specs.files_of(application(wildcards))),
        weights=lambda wildcards: [layout.weights(method) for method in application(wildcards)["methods"]],
    output:
        responses=layout.applied / "{applied}",
    log:
        layout.log("apply", "{applied}"),
    wildcard_constraints:
        applied="|".join(re.escape(key) for key, *others in applied_together if not others) or "(?!)",
    threads: min(2, job.requests.max_threads)
    resources:
        **requests(lambda wildcards: job.applying(application(wildcards))),
    params:
        spec=lambda wildcards: job.message(**application(wildcards)),
    message:
        "Applying to {wildcards.applied}"
    shell:
        step("apply")


# Each file keeps an output that can be asked for, and a rule has a fixed number of those: so a batch is a rule.
for keys in applied_together:
    members = [job.applications[key] for key in keys]
    if len(members) > 1:

        rule:
            name:
                f"apply_{digest(keys)[:8]}"
            input:
                events=rule_inputs(path for member in members for path in application_specs.files_of(member)),
                weights=[layout.weights(method) for method in members[0]["methods"]],
            output:
                responses=[member["output"] for member in members],
            log:
                layout.log("apply", keys[0]),
            threads: min(2, job.requests.max_threads)
            resources:
                **applying(members),
            params:
                spec=lambda wildcards, spec=job.message(batch=members): spec,
            message:
                f"Applying to {keys[0]} and {len(keys)-1} more"
            shell:
                step("apply")

# A job per input file of the config's `apply` section.

from tmvalib.data.remote.urls import share_credentials

# Of the inputs' URLs too: no spec holds them.
share_credentials()


# An output is named after its input, which may be the toy file.
ruleorder: apply > toy_data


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
        **requests(lambda wildcards: job.applying(application(wildcards))),
    params:
        spec=lambda wildcards: job.message(**application(wildcards)),
        stamps=lambda wildcards: stamps([application(wildcards)["path"]], is_generated),
    message:
        "Applying to {input.events}"
    shell:
        step("apply")

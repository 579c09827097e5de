# The inputs' statistics, the comparison of the methods, and TMVA.root.


wildcard_constraints:
    transformation="|".join(results.evaluation.transformations),


rule describe_inputs:
    input:
        dataset=layout.dataset,
    output:
        described=directory(paths.inputs("{transformation}")),
    log:
        layout.log("describe_inputs", "{transformation}"),
    group:
        "inputs"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(**results.describe_inputs(wildcards.transformation)),
    message:
        "Describing the inputs ({wildcards.transformation})"
    shell:
        step("describe_inputs")


rule evaluate:
    input:
        dataset=layout.dataset,
        described=paths.inputs(),
        records=[layout.training_record(name) for name in results.methods],
        tested=[paths.tested(name) for name in results.methods],
        sensitivities=results.sensitivity_folders(results.methods),
    output:
        summary=layout.summary,
        ranking=report(paths.ranking_text, caption="../report/ranking.rst", category="Tables"),
        text=report(paths.all_tables_text, caption="../report/tables.rst", category="Tables"),
        tables=directory(paths.tables),
    log:
        layout.log("evaluate"),
    group:
        "summary"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(**results.evaluate()),
    message:
        "Comparing the methods"
    shell:
        step("evaluate")


rule root_file:
    input:
        dataset=layout.dataset,
        described=paths.inputs(),
        records=[layout.training_record(name) for name in results.methods],
        tested=[paths.tested(name) for name in results.methods],
    output:
        root=layout.root_file,
    log:
        layout.log("root_file"),
    threads: 1
    resources:
        **requests(lambda wildcards: job.requests.passing_over_events(len(results.methods))),
    params:
        spec=lambda wildcards: job.message(**results.root_file()),
    message:
        "Writing TMVA.root"
    shell:
        step("root_file")

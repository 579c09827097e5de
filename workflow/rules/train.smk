# A job per booked method, and one per category, fold or scan point.


rule train:
    input:
        dataset=layout.dataset,
        parts=lambda wildcards: job.part_files(wildcards.method),
    output:
        weights=layout.weights("{method}"),
        record=layout.training_record("{method}"),
    log:
        layout.log("train", "{method}"),
    priority: 1
    threads: lambda wildcards, input: job.requests.threads(training(wildcards))
    resources:
        **requests(lambda wildcards: job.requests.training(training(wildcards))),
    params:
        spec=lambda wildcards: job.message(**training(wildcards).spec(layout)),
    message:
        "Training {wildcards.method}"
    shell:
        step("train")


rule train_part:
    input:
        dataset=layout.dataset,
        parts=lambda wildcards: job.part_files(wildcards.method, wildcards.key),
    output:
        weights=layout.part("{method}", "{key}"),
        record=layout.part_record("{method}", "{key}"),
    log:
        layout.log("train_part", "{method}", "{key}"),
    priority: 1
    threads: lambda wildcards, input: job.requests.threads(training(wildcards))
    resources:
        **requests(lambda wildcards: job.requests.training(training(wildcards))),
    params:
        # The key covers all that decides the result. Taking `input` keeps the rest out of the receipt.
        spec=lambda wildcards, input: job.message(**training(wildcards).spec(layout)),
        label=lambda wildcards: training(wildcards).label,
    message:
        "Training {params.label}"
    shell:
        step("train")


rule standalone_class:
    input:
        weights=layout.weights("{method}"),
    output:
        code=layout.standalone_class("{method}"),
    log:
        layout.log("standalone_class", "{method}"),
    localrule: True
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(method=wildcards.method),
    message:
        "Writing the C++ class of {wildcards.method}"
    shell:
        step("standalone_class")

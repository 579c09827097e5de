# A job per booked method: its responses to both samples, and all that can be said of it alone.

results = job.results
paths = results.paths


rule test:
    input:
        dataset=layout.dataset,
        weights=layout.weights("{method}"),
    output:
        tested=directory(paths.tested("{method}")),
    log:
        layout.log("test", "{method}"),
    group:
        "assess"
    threads: lambda wildcards, input: job.requests.threads(training(wildcards), scoring=True)
    resources:
        **requests(lambda wildcards: job.requests.testing(training(wildcards))),
    params:
        spec=lambda wildcards: job.message(**results.test(wildcards.method)),
    message:
        "Testing {wildcards.method}"
    shell:
        step("test")


rule sensitivity:
    input:
        dataset=layout.dataset,
        weights=layout.weights("{method}"),
        tested=paths.tested("{method}"),
    output:
        found=directory(paths.sensitivity("{method}")),
    log:
        layout.log("sensitivity", "{method}"),
    group:
        "assess"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(**results.sensitivity(wildcards.method)),
    message:
        "Finding the best cut of {wildcards.method}"
    shell:
        step("sensitivity")

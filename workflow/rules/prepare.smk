# From the input files to the stored training and test samples.


rule toy_data:
    output:
        root=f"{{folder}}{TOY_FILE_NAME}",
    log:
        "{folder}toy_data.log",
    wildcard_constraints:
        folder="(.*/)?",
    localrule: True
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards, output: message(Layout("", ""), path=output.root),
    message:
        "Generating the toy events"
    shell:
        step("toy_data")


rule prepare:
    input:
        files=lambda wildcards: job.input_files,
    output:
        dataset=directory(layout.dataset),
    log:
        layout.log("prepare"),
    threads: min(4, job.requests.max_threads)
    resources:
        **requests(lambda wildcards: job.requests.preparing()),
    params:
        spec=lambda wildcards: job.message(spec=job.dataset_spec),
        stamps=lambda wildcards: stamps(job.input_files, is_generated),
    message:
        "Selecting and splitting the events"
    shell:
        step("prepare")

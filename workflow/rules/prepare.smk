# From the input files to the stored training and test samples.

from tmvalib.data.readings import StorePaths
from tmvalib.data.toy import ANALYSIS_FILES, ANALYSIS_FOLDER
from tmvalib.job.batches import first_readings, reading_batches

store = StorePaths(layout.folder)
batches = reading_batches(job.dataset_spec, is_generated, job.requests.files_per_job)
batch_files = [store.batch(name) for name in batches]
checks = first_readings(job.dataset_spec, is_generated) if batches else {}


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


rule toy_analysis:
    output:
        files=[f"{{folder}}{ANALYSIS_FOLDER}/{name}" for name in ANALYSIS_FILES],
    log:
        "{folder}toy_analysis.log",
    wildcard_constraints:
        folder="(.*/)?",
    localrule: True
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: message(Layout("", ""), folder=wildcards.folder + ANALYSIS_FOLDER),
    message:
        "Generating the toy analysis's files"
    shell:
        step("toy_analysis")


# Runs once for each tree and set of expressions. With no input, a log outside logs/ and parameters that take the output,
# nothing makes it stale: all reading jobs would follow if it ran again for a replaced file.
rule check_inputs:
    output:
        checked=store.checked("{name}"),
    log:
        store.checked("{name}").with_suffix(".log"),
    localrule: True
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards, output: job.message(name=wildcards.name, inputs=checks[wildcards.name]),
    message:
        "Checking the trees and branches"
    shell:
        step("check_inputs")


rule read:
    input:
        files=lambda wildcards: rule_inputs(batch(wildcards).files),
        checked=lambda wildcards: [store.checked(name) for name in batch(wildcards).settings_names if name in checks],
    output:
        batch=store.batch("{batch}"),
    log:
        layout.log("read", "{batch}"),
    wildcard_constraints:
        batch="[0-9a-f]+",
    threads: 1
    resources:
        **requests(lambda wildcards: job.requests.reading(batch(wildcards).megabytes, len(batch(wildcards).files))),
    params:
        spec=lambda wildcards: job.message(name=wildcards.batch, readings=batch(wildcards).readings),
        title=lambda wildcards: batch(wildcards).title,
    message:
        "Reading {params.title}"
    shell:
        step("read")


rule prepare:
    input:
        files=lambda wildcards: rule_inputs(job.input_files),
        batches=batch_files,
    output:
        dataset=directory(layout.dataset),
    log:
        layout.log("prepare"),
    threads: min(4, job.requests.max_threads)
    resources:
        **requests(lambda wildcards: job.requests.preparing(batch_files)),
    params:
        spec=lambda wildcards: job.message(spec=job.dataset_spec),
    message:
        "Selecting and splitting the events"
    shell:
        step("prepare")

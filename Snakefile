# Train, test and compare TMVA's methods: snakemake --cores N [--configfile CONFIG]

from snakemake.utils import min_version

min_version("9.14")

# Snakemake would merge the demo into a user's config, so the demo is only read when no config is given.
if not workflow.overwrite_configfiles and "methods" not in config:

    configfile: workflow.current_basedir.join("config/config.yaml").get_path_or_uri(secret_free=True)


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/train.smk"
include: "workflow/rules/export.smk"
include: "workflow/rules/test.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/apply.smk"
include: "workflow/rules/terminal.smk"


rule all:
    default_target: True
    input:
        job.weight_files(),
        job.results.targets(),
        [application["output"] for application in job.applications.values()],
    message:
        "All done"

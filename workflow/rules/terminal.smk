# What the run shows. Snakemake calls none of these in a module or a dry run.

from tmvalib.job.terminal.run import Run

this_run = Run(workflow, logger, job)


onstart:
    this_run.start()


onsuccess:
    this_run.succeed()


onerror:
    this_run.fail()

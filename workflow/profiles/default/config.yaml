# The default scheduler solves an integer program for every job, which takes longer than most jobs here.
scheduler: greedy
# A job that was killed is simply run again.
rerun-incomplete: true
# With exactly these, the run shows its own display. --quiet host gives Snakemake's output, with each job's reason.
quiet: [reason, host]

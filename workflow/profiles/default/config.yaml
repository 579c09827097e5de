# The default scheduler solves an integer program for every job, which takes longer than most jobs here.
scheduler: greedy
# A job that was killed is simply run again.
rerun-incomplete: true
# Each job says what it does; --dry-run --quiet host says why.
quiet: [reason, host]

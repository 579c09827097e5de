# Needs the extra tmvalib[slurm] and a file system that all nodes share. See docs/cluster.md.
executor: slurm
jobs: 100
local-cores: 1
latency-wait: 60
retries: 2 # memory and runtime double with each attempt
keep-going: true

# Your site's names, if its defaults will not do:
# default-resources:
#   slurm_partition: short
#   slurm_account: myexperiment

# If your site keeps no accounting, so that sacct does not work:
# slurm-status-command: squeue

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

# Cheap steps share a submission. No training is grouped, since a group that fails loses all its outputs.
groups:
  test: assess
  draw_method: assess
  describe_inputs: inputs
  draw_inputs: inputs
  evaluate: summary
  draw_comparison: summary
  html_report: summary

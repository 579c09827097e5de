# Needs the extra tmvalib[htcondor] and a file system that all nodes share. Untested: see docs/cluster.md.
executor: htcondor
jobs: 100
local-cores: 1
latency-wait: 60
retries: 2 # memory and runtime double with each attempt
keep-going: true

# Cheap steps share a submission. No training is grouped, since a group that fails loses all its outputs.
groups:
  test: assess
  draw_method: assess
  describe_inputs: inputs
  draw_inputs: inputs
  evaluate: summary
  draw_comparison: summary
  html_report: summary

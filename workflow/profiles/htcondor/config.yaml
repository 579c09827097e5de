# Needs the extra tmvalib[htcondor] and a file system that all nodes share.
# Not tested on a real pool: see docs/cluster.md.
executor: htcondor
jobs: 100
local-cores: 1
latency-wait: 60
retries: 2 # memory and runtime double with each attempt
keep-going: true

# HTCondor holds a job that exceeds its requests. Count that as a failure, so that it is removed and retried with more.
htcondor-held-timeout: 0

default-resources:
  getenv: true # jobs get your environment; remove this if your site forbids it
  # classad_JobFlavour: "'workday'" # an example of a site's own attribute

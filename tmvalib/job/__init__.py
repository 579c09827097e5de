"""From a config to the plan of a job: what the Snakefile and the Factory both run."""

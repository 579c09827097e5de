# For the Snakemake workflow catalog. The rules run in the environment that holds tmvalib, so none is deployed.
usage:
  mandatory-flags:
    desc: Install tmvalib into the environment that holds Snakemake first. See config/README.md for the config.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: false
    singularity: false
    singularity+conda: false
  report: true

import os

# Snakemake imports its Slurm plugin if it is installed, and the plugin calls scontrol. Without a configuration
# that would search the network for a controller. Only tests/job/cluster talks to Slurm, and to its own.
os.environ.setdefault("SLURM_CONF", os.devnull)

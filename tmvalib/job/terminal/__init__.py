"""What a run shows in place of Snakemake's bookkeeping: `listener` follows the jobs, and `screen` draws."""

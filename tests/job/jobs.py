"""Real Snakemake runs in a scratch folder."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from tests.support import PROJECT

NO_PLOTS = {"families": {"all": False}}


def write_events(path, shift, count=400, seed=0):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.normal(shift, 1, (count, 3)).round(5), columns=["a", "b", "c"])
    table.assign(number=np.arange(count)).to_csv(path, index=False)


class Project:
    """A folder with two small input files and a config that a test edits."""

    def __init__(self, folder, methods, **keys):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        write_events(self.folder / "signal.csv", 0.5)
        write_events(self.folder / "background.csv", -0.5, seed=1)
        self.config = {
            "job": "job",
            "inputs": [{"class": "Signal", "file": "signal.csv"}, {"class": "Background", "file": "background.csv"}],
            "variables": ["a", "b", "c"],
            "spectators": ["number"],
            "methods": methods,
            "plots": NO_PLOTS,
        } | keys

    @property
    def results(self):
        return self.folder / self.config.get("output", "results") / self.config["job"]

    def weights(self, method):
        return self.results / "weights" / f"{self.config['job']}_{method}.weights.xml"

    def command(self, *flags, cores=2):
        (self.folder / "config.yaml").write_text(yaml.safe_dump(self.config, sort_keys=False))
        own = [f"--snakefile={PROJECT / 'Snakefile'}", "--configfile=config.yaml", f"--cores={cores}"]
        return [sys.executable, "-m", "snakemake", *own, *map(str, flags)]

    def run(self, *flags, cores=2, succeeds=True):
        """Returns all that was printed."""
        done = subprocess.run(
            self.command(*flags, cores=cores),
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
        return done.stdout

    def jobs(self, *flags):
        """Run, and count the jobs of each rule."""
        table = self.run(*flags).partition("Job stats:")[2].partition("total")[0]
        return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.M) if rule != "all"}

"""Where the test, evaluation and plot steps keep their files."""

import re
from dataclasses import dataclass
from pathlib import Path

from tmvalib.results.layout import Layout

IDENTITY = "Id"  # the name of the untransformed inputs
PARTS = ("test", "training")

# In a method's test folder, beside its responses, and in a transformation's folder.
SCORES = "scores.json"
DRAWING = "drawing.npz"  # what plots are drawn from; its size does not grow with the events
REGIONS_FILE = "regions.root"  # in a method's sensitivity folder, beside those two


def file_stem(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:80] or "unnamed"


@dataclass(frozen=True)
class ResultPaths:
    layout: Layout

    def tested(self, method: str) -> Path:
        return self.layout.test / method

    def array(self, method: str, name: str) -> Path:
        """The "test" or "training" responses and their variants, or the bootstrap "replicas"."""
        return self.tested(method) / f"{name}.npy"

    def sensitivity(self, method: str) -> Path:
        return self.layout.folder / "sensitivity" / method

    def inputs(self, transformation: str = IDENTITY) -> Path:
        return self.layout.evaluation / "inputs" / transformation

    @property
    def tables(self) -> Path:
        return self.layout.evaluation / "tables"

    @property
    def all_tables_text(self) -> Path:
        return self.layout.evaluation / "summary.txt"

    @property
    def ranking_text(self) -> Path:
        return self.layout.evaluation / "ranking.txt"

    def input_plots(self, transformation: str) -> Path:
        return self.layout.plots / "inputs" / transformation

    def method_plots(self, method: str) -> Path:
        return self.layout.plots / "methods" / method

    @property
    def comparison_plots(self) -> Path:
        return self.layout.plots / "comparison"

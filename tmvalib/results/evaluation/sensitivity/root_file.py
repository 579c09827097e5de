"""The signal regions as histograms for a fit: one per process, with a bin per region."""

from pathlib import Path
from typing import Any

import numpy as np
import uproot

from tmvalib.results.evaluation.paths import file_stem
from tmvalib.results.evaluation.root_histograms import root_histogram
from tmvalib.results.evaluation.sketch import Histogram

_OBSERVED = "data_obs"  # the name that Combine looks for


def write_shapes(path: Path, regions: list[dict[str, Any]]) -> None:
    """What is observed is the expected background: a fit of it gives the expected limit."""
    edges = np.arange(len(regions) + 1) + 0.5

    def histogram(title: str, content: Any, error: Any) -> Any:
        return root_histogram(title, "Signal region", Histogram(edges, np.array(content), np.array(error), 0, 0))

    background = [region["background"] for region in regions]
    histograms = {_OBSERVED: histogram("Expected background", background, np.sqrt(background))}
    for process in regions[0]["yields"]:
        columns = ([region["yields"][process][key] for region in regions] for key in ("events", "uncertainty"))
        name, number = file_stem(process), 1
        while name in histograms:
            number += 1
            name = f"{file_stem(process)}_{number}"
        histograms[name] = histogram(process, *columns)
    with path.open("w+b") as stream, uproot.recreate(stream) as file:
        file.update(histograms)

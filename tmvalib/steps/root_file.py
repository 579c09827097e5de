"""TMVA.root: the events with all responses, and the main histograms."""

import uproot

from tmvalib.base.files.atomic import atomic_path, read_json
from tmvalib.data.dataset import Dataset
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.root_histograms import input_histograms, method_histograms
from tmvalib.results.evaluation.root_trees import write_tree
from tmvalib.results.evaluation.store import read_numbers
from tmvalib.results.layout import Layout

_COMPRESSION = uproot.LZ4(1)  # zlib takes twenty times as long, and saves less than a tenth of a float


def run(layout: Layout, methods: list[str]) -> None:
    dataset, paths = Dataset.load(layout.dataset), ResultPaths(layout)
    histograms = dict(input_histograms(dataset.info, read_numbers(paths.inputs() / DRAWING)))
    for method in methods:
        if "skipped" not in read_json(paths.tested(method) / SCORES):
            folder = f"Method_{read_json(layout.training_record(method))['type']}/{method}"
            own = method_histograms(dataset.info, method, read_numbers(paths.tested(method) / DRAWING))
            histograms |= {f"{folder}/{name}": histogram for name, histogram in own}
    # An open file, since uproot would read a path as a URL or as `file:object`.
    with (
        atomic_path(layout.root_file) as partial,
        partial.open("w+b") as stream,
        uproot.recreate(stream, compression=_COMPRESSION) as file,
    ):
        for part, sample in (("training", dataset.train), ("test", dataset.test)):
            write_tree(file, part, dataset.info, sample, paths, methods)
        file.update(histograms)

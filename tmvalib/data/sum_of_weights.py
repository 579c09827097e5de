"""The sum of weights that a file records of the events before any selection."""

import math
from contextlib import closing
from typing import Any

import numpy as np

from tmvalib.data.chain import Chain
from tmvalib.data.spec import Spec
from tmvalib.errors import DataError, concerning, quoted, suggest
from tmvalib.formula.tree import Instances


def _of_expression(source: Spec, tree: str | None, text: str) -> float:
    total = 0.0
    with closing(Chain.of_input({"files": source["files"], "tree": tree} if tree else source, [text])) as chain:
        for link, entries in chain:
            with concerning(link.title):
                if tree and link.title in source["files"]:
                    raise DataError(f"it is no ROOT file, and has no tree {quoted(tree)}. Leave `tree` out.")
                instances = Instances(entries, link.nodes)
                if instances.looping:
                    raise DataError(f"{quoted(text)} is an array. Give it an index.")
                result = instances.evaluate(link.nodes[0])
                if len(bad := np.flatnonzero(result.lacking() | ~np.isfinite(result.values))):
                    raise DataError(f"{quoted(text)} has no finite value in entry {entries.start + bad[0]}. Mend it.")
            total += float(result.values.sum(dtype=np.float64))
    return total


def _bin_number(histogram: Any, wanted: int | str) -> int:
    labels, bins = list(histogram.axis().labels() or ()), len(histogram.axis())
    if isinstance(wanted, str):
        if wanted not in labels:
            raise DataError(f"no bin has the label {quoted(wanted)}. {suggest(wanted, labels)}")
        return labels.index(wanted) + 1
    if not 0 <= wanted <= bins + 1:
        raise DataError(f"there is no bin {wanted}. As in ROOT, they run from 1 to {bins}.")
    return wanted


def _of_histogram(path: str, name: str, wanted: int | str) -> float:
    from tmvalib.data.sources.root import root_directory

    with root_directory(path) as directory:
        histograms = [key for key, kind in directory.classnames(cycle=False).items() if kind.startswith("TH1")]
        if name.strip("/") not in histograms:
            raise DataError(f"there is no one-dimensional histogram {quoted(name)}. {suggest(name, histograms)}")
        histogram = directory[name.strip("/")]
        content = float(histogram.values(flow=True)[_bin_number(histogram, wanted)])
        if not math.isfinite(content):
            raise DataError(f"bin {wanted} of {quoted(name)} holds {content}. Mend the file, or leave it out.")
        return content


def recorded_sum(source: Spec, where: Spec) -> float:
    """Over the files of `source`. `where` names an expression or a histogram's bin."""
    with concerning("sum_of_weights"):
        if "expression" in where:
            return _of_expression(source, where["tree"], where["expression"])
        return math.fsum(_of_histogram(path, where["histogram"], where["bin"]) for path in source["files"])

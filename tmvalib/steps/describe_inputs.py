"""Statistics, correlations and the ranking of the training sample's variables, under one transformation."""

from dataclasses import replace

import numpy as np

from tmvalib.base.files.atomic import atomic_path, write_json
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.dataset import Dataset
from tmvalib.errors import concerning
from tmvalib.results.evaluation.inputs import describe_inputs
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.settings import NO_TRANSFORMATION
from tmvalib.results.evaluation.store import write_numbers
from tmvalib.results.evaluation.subsample import PLOTTED_EVENTS, bounded_sample
from tmvalib.results.layout import Layout


def run(layout: Layout, transformation: str, chain: str) -> None:
    dataset = Dataset.load(layout.dataset)
    info, sample = dataset.info, dataset.train
    with concerning(f"transformations: {chain}"):
        if chain == NO_TRANSFORMATION:
            numbers, drawing = describe_inputs(info, sample, dataset.processes)
            changed = [False] * len(numbers["columns"])
        else:
            raw = bounded_sample(sample, len(info.classes), PLOTTED_EVENTS)  # a chain is only plotted
            fitted = Chain.fit(chain, info, raw)
            sample = replace(raw, x=fitted.transform(raw.x), targets=fitted.transform_targets(raw.targets))
            numbers, drawing = describe_inputs(info, sample)
            before, after = ([*each.x.T, *each.targets.T] for each in (raw, sample))
            changed = [not np.array_equal(old, new) for old, new in zip(before, after, strict=True)]
    with atomic_path(ResultPaths(layout).inputs(transformation)) as folder:
        write_json(folder / SCORES, numbers)
        write_numbers(folder / DRAWING, drawing | {"info": info.to_json(), "chain": chain, "changed": changed})

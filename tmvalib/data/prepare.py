"""From a spec to the training and test samples: read, select, split, normalise, check."""

import logging
import secrets
from dataclasses import asdict
from pathlib import Path

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.logs import ON_SCREEN, VERBOSE
from tmvalib.data.checks import check_not_constant, sample_warnings
from tmvalib.data.cut_flow import Row
from tmvalib.data.dataset import Dataset
from tmvalib.data.gather import gathered
from tmvalib.data.info import DataInfo
from tmvalib.data.input_checks import input_warnings
from tmvalib.data.pool import Input, Pool, read_pool
from tmvalib.data.processes import Process, WeightSums
from tmvalib.data.ranges import with_ranges
from tmvalib.data.readings import StorePaths
from tmvalib.data.spec import Spec, describe, processes_of
from tmvalib.data.split import FREE, TEST, TRAIN, Request, mixed, split
from tmvalib.data.split_checks import split_warnings
from tmvalib.data.store import keep_only
from tmvalib.errors import DataError

log = logging.getLogger(__name__)

_RESERVED = {"train": TRAIN, "test": TEST, "both": FREE}

Sums = tuple[WeightSums, WeightSums, WeightSums]  # of an input's selected, training and test events


def _request(pool: Pool, name: str, options: Spec) -> Request:
    request = Request(**options["requests"][name])
    if not options["ScaleWithPreselEff"]:
        return request
    tallies = [source.tally for source in pool.inputs if source.spec["class"] == name]
    selected, read = sum(tally.selected for tally in tallies), sum(tally.read for tally in tallies)
    train, test = (count and max(count * selected // read, 1) for count in request[:2])
    return Request(int(train), int(test), request.share)


def _sums(source: Input, pool: Pool, use: Array) -> Sums:
    weight, use = pool.weight[source.rows], use[source.rows]
    train, test = (WeightSums.of(np.compress(use == part, weight)) for part in (TRAIN, TEST))
    return WeightSums.of(weight), train, test


def _flow(source: Input, process: str, sums: Sums, pool: Pool, use: Array) -> Row:
    weight, use, tally = pool.weight[source.rows], use[source.rows], source.tally
    row: Row = {"input": source.number, "class": source.spec["class"], "source": source.title}
    row |= {"entries": tally.entries, "read": tally.read, "read_weight": tally.read_weight * source.factor}
    row |= {key: getattr(tally, key) for key in ("missing", "failed_cut", "invalid", "selected")}
    row |= {"selected_weight": float(weight.sum()), "negative": int(np.count_nonzero(weight < 0))}
    for part, kind in (("train", TRAIN), ("test", TEST)):
        rows = use == kind
        row |= {part: int(np.count_nonzero(rows)), f"{part}_weight": float(np.einsum("i,i", weight, rows))}
    row["train_weight_normalised"] = row["train_weight"]
    return row | {"process": process, "effective_events": sums[0].effective_events, "factor": source.factor}


def _normalisation(flow: list[Row], classes: list[str], mode: str) -> dict[str, float]:
    """The factor on each class's training weights. As in TMVA, test weights stay as they are."""
    keys = ("train", "train_weight", "test", "test_weight")
    totals = {name: {key: sum(row[key] for row in flow if row["class"] == name) for key in keys} for name in classes}
    for name, total in totals.items():
        if not total["train"]:
            raise DataError(f"class {name} has no training events. Lower nTest_{name}, or check the inputs' `use`.")
        for part, word in (("train", "training"), ("test", "test")):
            if total[part] and not 0 < total[f"{part}_weight"] < np.inf:
                raise DataError(
                    f"the {word} weights of class {name} sum to {total[f'{part}_weight']:g}, and must sum to more "
                    "than 0. Check the weight expression and the inputs' weights, or add events."
                )
    if mode == "None":
        return dict.fromkeys(classes, 1.0)
    return {
        name: totals[name if mode == "NumEvents" else classes[0]]["train"] / total["train_weight"]
        for name, total in totals.items()
    }


def _processes(named: list[tuple[str, str]], sums: list[Sums], factors: dict[str, float]) -> list[Process]:
    processes = []
    for name, class_name in dict.fromkeys(named):
        own = [each for (other, _), each in zip(named, sums, strict=True) if other == name]
        selected, train, test = (sum(parts, WeightSums()) for parts in zip(*own, strict=True))
        processes.append(Process(name, class_name, selected, train.times(factors[class_name]), test))
    return processes


def _log_details(pool: Pool, info: DataInfo, asked: bool) -> None:
    lines = [f"{title}: {entries:,} entries" for source in pool.inputs for title, entries in source.files]
    lines += [f"{column.label}: from {column.minimum:g} to {column.maximum:g}" for column in info.variables]
    log.log(logging.INFO if asked else VERBOSE, "%s", "\n".join(lines), extra=ON_SCREEN if asked else None)


def prepare(spec: Spec, store: StorePaths | None = None, folder: Path | None = None) -> Dataset:
    """The same spec gives the same samples, unless SplitSeed is 0. Warnings are logged and recorded.

    `store` keeps each file's selected events between runs. With a `folder`, the dataset is written there as it is
    gathered, and the variables of all events are never in memory at once.
    """
    options = spec["split"]
    seed = options["SplitSeed"] or secrets.randbelow(2**31 - 1) + 1
    splitting, *mixing = np.random.default_rng(seed).spawn(3)
    pool = read_pool(spec, store)
    requests = {name: _request(pool, name, options) for name in pool.classes}
    use = pool.by_input([_RESERVED[source["use"]] for source in spec["inputs"]], np.int8)
    split(use, pool.classes, pool.entry if pool.shares_entries else None, requests, options["SplitMode"], splitting)

    named, sums = processes_of(spec), [_sums(source, pool, use) for source in pool.inputs]
    flow = [
        _flow(source, name, own, pool, use) for source, (name, _), own in zip(pool.inputs, named, sums, strict=True)
    ]
    factors = _normalisation(flow, spec["classes"], options["NormMode"])
    for row in flow:
        row["train_weight_normalised"] *= factors[row["class"]]
    warnings = input_warnings(spec, pool) + split_warnings(pool, requests, flow, use)

    class_id = pool.by_input([spec["classes"].index(source["class"]) for source in spec["inputs"]], np.int16)
    rows = thread_map(
        lambda part: mixed(np.flatnonzero(use == part), class_id, options["MixMode"], mixing[part]), (TRAIN, TEST)
    )
    train, test = gathered(spec, pool, class_id, rows, list(factors.values()), folder)
    info = with_ranges(describe(spec), train)
    check_not_constant(info)
    _log_details(pool, info, options["V"])
    warnings += sample_warnings(info, train)
    for warning in warnings:
        log.warning("%s", warning)
    processes = list(map(asdict, _processes(named, sums, factors)))
    dataset = Dataset(
        info, train, test, {"cut_flow": flow, "processes": processes, "warnings": warnings, "split_seed": seed}
    )
    if folder:
        dataset.describe_in(folder)
    if store:
        keep_only(pool.extracts, store)
    return dataset

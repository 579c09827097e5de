"""From a spec to the training and test samples: read, select, split, normalise, check."""

import logging
import secrets
from dataclasses import asdict, replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.logs import ON_SCREEN, VERBOSE
from tmvalib.data.checks import check_not_constant, sample_warnings
from tmvalib.data.cut_flow import Row
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.pool import Input, Pool, read_pool
from tmvalib.data.processes import Process, WeightSums
from tmvalib.data.sample import Sample
from tmvalib.data.spec import Spec, describe, processes_of
from tmvalib.data.split import FREE, TEST, TRAIN, Request, mixed, split
from tmvalib.errors import DataError

log = logging.getLogger(__name__)

_RESERVED = {"train": TRAIN, "test": TEST, "both": FREE}
_ROWS_SIDE_BY_SIDE = 256


def _request(pool: Pool, name: str, options: Spec) -> Request:
    request = Request(**options["requests"][name])
    if not options["ScaleWithPreselEff"]:
        return request
    tallies = [source.tally for source in pool.inputs if source.spec["class"] == name]
    selected, read = sum(tally.selected for tally in tallies), sum(tally.read for tally in tallies)
    train, test = (count and max(count * selected // read, 1) for count in request[:2])
    return Request(int(train), int(test), request.share)


def _uses(pool: Pool, options: Spec, rng: np.random.Generator) -> Array:
    use = np.empty(len(pool.events), np.int8)
    for source in pool.inputs:
        use[source.rows] = _RESERVED[source.spec["use"]]
    requests = {name: _request(pool, name, options) for name in pool.classes}
    split(use, pool.classes, pool.events.entry if pool.looping else None, requests, options["SplitMode"], rng)
    return use


def _flow(number: int, source: Input, weight: Array, use: Array) -> Row:
    weight, use, tally = weight[source.rows], use[source.rows], source.tally
    row: Row = {"input": number, "class": source.spec["class"], "source": source.title}
    counted = ("entries", "read", "read_weight", "missing", "failed_cut", "invalid", "selected")
    row |= {key: getattr(tally, key) for key in counted}
    row |= {"selected_weight": float(weight.sum()), "negative": int(np.count_nonzero(weight < 0))}
    for part, kind in (("train", TRAIN), ("test", TEST)):
        rows = use == kind
        row |= {part: int(np.count_nonzero(rows)), f"{part}_weight": float(np.einsum("i,i", weight, rows))}
    return row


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


def _drawn(pool: Pool, process: Array, rows: Array) -> Sample:
    events, class_id = pool.events, np.zeros(len(rows), np.int32)
    for members in list(pool.classes.values())[1:]:  # cheaper than looking up rows all over the pool
        class_id += rows >= members.start

    def taken(column: Array) -> Array:
        """Several times faster than indexing. No row is out of range, so "clip" only saves the check."""
        return column.take(rows, axis=0, mode="clip") if column.size else column[: len(rows)]

    return Sample(
        x=taken(events.x),
        targets=taken(events.targets),
        spectators=tuple(map(taken, events.spectators)),
        weight=taken(events.weight),
        entry=taken(events.entry),
        class_id=class_id,
        process=taken(process),
    )


def _extremes(matrix: Array) -> list[tuple[float, float]]:
    """Each column's minimum and maximum. numpy is slow along short rows, so many are laid side by side first."""
    if not matrix.size:
        return []
    whole = len(matrix) // _ROWS_SIDE_BY_SIDE * _ROWS_SIDE_BY_SIDE
    width = matrix.shape[1]
    wide = matrix[:whole].reshape(-1, _ROWS_SIDE_BY_SIDE * width)
    kept = [reduce(wide, axis=0).reshape(-1, width) for reduce in (np.min, np.max) if whole]
    candidates = np.concatenate([*kept, matrix[whole:]])
    return list(zip(candidates.min(axis=0).tolist(), candidates.max(axis=0).tolist(), strict=True))


def _with_ranges(info: DataInfo, train: Sample) -> DataInfo:
    def ranged(columns: tuple[Variable, ...], ranges: list[tuple[float, float]]) -> tuple[Variable, ...]:
        pairs = zip(columns, ranges, strict=True)
        return tuple(replace(column, minimum=low, maximum=high) for column, (low, high) in pairs)

    finite = [column[np.isfinite(column)] for column in train.spectators]
    spectator_ranges = [(float(part.min()), float(part.max())) if len(part) else (0.0, 0.0) for part in finite]
    return replace(
        info,
        variables=ranged(info.variables, _extremes(train.x)),
        targets=ranged(info.targets, _extremes(train.targets)),
        spectators=ranged(info.spectators, spectator_ranges),
    )


def _split_warnings(pool: Pool, flow: list[Row], use: Array) -> list[str]:
    warnings = []
    for row in flow:
        subject = f"Input {row['input']} ({row['source']})"
        if row["invalid"]:
            warnings.append(f"{subject}: {row['invalid']:,} event(s) with NaN or infinity were dropped.")
        if not row["selected"]:
            warnings.append(f"{subject}: no event is selected.")
    untested = [name for name, rows in pool.classes.items() if not (use[rows] == TEST).any()]
    if 0 < len(untested) < len(pool.classes):
        warnings.append(f"There are no test events of class {', '.join(untested)}, so no method can be evaluated.")
    if pool.shares_trees:
        entry = pool.events.entry
        if shared := int(np.count_nonzero(np.isin(entry[use == TEST], entry[use == TRAIN]))):
            warnings.append(
                f"{shared:,} test event(s) come from entries that are also trained on, through another input of the "
                "same tree. Make the inputs' cuts exclude each other."
            )
    return warnings


def _log_details(pool: Pool, info: DataInfo, asked: bool) -> None:
    lines = [f"{title}: {entries:,} entries" for source in pool.inputs for title, entries in source.files]
    lines += [f"{column.label}: from {column.minimum:g} to {column.maximum:g}" for column in info.variables]
    log.log(logging.INFO if asked else VERBOSE, "%s", "\n".join(lines), extra=ON_SCREEN if asked else None)


def prepare(spec: Spec) -> Dataset:
    """The same spec gives the same samples, unless SplitSeed is 0. Warnings are logged and recorded."""
    options = spec["split"]
    seed = options["SplitSeed"] or secrets.randbelow(2**31 - 1) + 1
    splitting, *mixing = np.random.default_rng(seed).spawn(3)
    pool = read_pool(spec)
    events = pool.events
    use = _uses(pool, options, splitting)

    flow = [_flow(number, source, events.weight, use) for number, source in enumerate(pool.inputs, 1)]
    factors = _normalisation(flow, spec["classes"], options["NormMode"])
    for row in flow:
        row["train_weight_normalised"] = row["train_weight"] * factors[row["class"]]

    named = processes_of(spec)
    distinct = list(dict.fromkeys(named))
    process = np.empty(len(events), np.int16)
    for source, pair in zip(pool.inputs, named, strict=True):
        process[source.rows] = distinct.index(pair)

    def sample(part: int) -> Sample:
        return _drawn(
            pool, process, mixed(np.flatnonzero(use == part), events.class_id, options["MixMode"], mixing[part])
        )

    train, test = thread_map(sample, (TRAIN, TEST))
    np.multiply(train.weight, np.take(list(factors.values()), train.class_id), out=train.weight)
    info = _with_ranges(describe(spec), train)
    check_not_constant(info)
    _log_details(pool, info, options["V"])
    warnings = pool.warnings + _split_warnings(pool, flow, use) + sample_warnings(info, train)
    for warning in warnings:
        log.warning("%s", warning)
    weighted = ((events.weight, process), (train.weight, train.process), (test.weight, test.process))
    processes = [
        asdict(Process(*pair, *(WeightSums.of(weight[ids == index]) for weight, ids in weighted)))
        for index, pair in enumerate(distinct)
    ]
    return Dataset(
        info, train, test, {"cut_flow": flow, "processes": processes, "warnings": warnings, "split_seed": seed}
    )

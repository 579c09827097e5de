"""What is doubtful in how the split has shared the inputs out."""

from collections.abc import Iterator

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.cut_flow import Row
from tmvalib.data.pool import Pool
from tmvalib.data.split import TEST, TRAIN, Request

_WORDS = {"train": "training", "test": "test"}
_NOT_BY_CHANCE = 5  # events that a fair share would have been
_SHORTFALL = 0.05


def _of_inputs(pool: Pool, flow: list[Row], totals: dict[str, Row]) -> Iterator[str]:
    remedy = "Use SplitMode=Random, or more events in nTrain and nTest."
    for source, row in zip(pool.inputs, flow, strict=True):
        if not row["selected"]:
            continue
        if not row["train"] and not row["test"]:
            yield f"Input {source}: none of its {row['selected']:,} selected events is in either sample. {remedy}"
            continue
        total = totals[row["class"]]
        for part, word in _WORDS.items():
            fair_share = row["selected"] * total[f"free_{part}"] / max(total["free_selected"], 1)
            if source.spec["use"] == "both" and not row[part] and fair_share >= _NOT_BY_CHANCE:
                yield f"Input {source} has no {word} events, so the two samples differ in kind. {remedy}"
        # An input with a negative number as its weight is meant to be subtracted.
        sums = {word: row[f"{part}_weight"] for part, word in _WORDS.items() if row[part]}
        if bad := [word for word, weight in sums.items() if weight * np.sign(source.factor) <= 0]:
            yield f"Input {source}: its {bad[0]} weights sum to {sums[bad[0]]:g}. Check its weight, or add events."


def _of_classes(requests: dict[str, Request], totals: dict[str, Row]) -> Iterator[str]:
    untested = [name for name, total in totals.items() if not total["test"]]
    if 0 < len(untested) < len(totals):
        yield f"There are no test events of class {', '.join(untested)}, so no method can be evaluated."
    for name, total in totals.items():
        for (part, word), asked in zip(_WORDS.items(), requests[name].sizes(total["selected"]), strict=True):
            if total[part] < asked * (1 - _SHORTFALL) - _NOT_BY_CHANCE:
                yield (
                    f"Class {name} has {total[part]:,} {word} events, not the {asked:,} asked for, because an entry "
                    "stays in one sample. Ask the same share of the classes that share entries."
                )


def split_warnings(pool: Pool, requests: dict[str, Request], flow: list[Row], use: Array) -> list[str]:
    totals = {}
    for name in pool.classes:
        rows = [row for row in flow if row["class"] == name]
        free = [row for row in rows if pool.inputs[row["input"] - 1].spec["use"] == "both"]
        keys = ("selected", *_WORDS)
        totals[name] = {key: sum(row[key] for row in rows) for key in keys}
        totals[name] |= {f"free_{key}": sum(row[key] for row in free) for key in keys}
    warnings = [*_of_inputs(pool, flow, totals), *_of_classes(requests, totals)]
    if pool.shares_entries and (shared := np.isin(pool.entry[use == TEST], pool.entry[use == TRAIN]).sum()):
        warnings.append(
            f"{shared:,} test event(s) come from entries that are also trained on, through another input of the "
            "same tree. Make the inputs' cuts exclude each other, or remove their `use`."
        )
    return warnings

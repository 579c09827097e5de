"""What is doubtful in the inputs as they were read. Each is judged by itself, since a class's totals can hide one."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from tmvalib.data.pool import Pool
from tmvalib.data.readings import expressions_of
from tmvalib.data.remarks import Remarks
from tmvalib.data.spec import Spec
from tmvalib.errors import quoted
from tmvalib.formula import doubts

_LARGE_SHARE = 0.1
_ENOUGH_EVENTS = 30  # to tell that a variable's values are of another kind
_NOTES_SHOWN = 3  # of an input's files
_EXACT_INTEGERS = 2**53


def _of_expressions(spec: Spec, pool: Pool) -> Iterator[str]:
    for text in dict.fromkeys(each.text for source in spec["inputs"] for each in expressions_of(spec, source)):
        yield from doubts(text)
    remarks = Remarks()
    for extract in pool.extracts:
        remarks.add(extract.remarks)
    yield from remarks.warnings()
    found = {name for extract in pool.extracts for name in extract.found}
    for name in sorted({name for extract in pool.extracts for name in extract.filled} - found):
        yield f"No file has {quoted(name)}, so its value under `absent` is used throughout. Check the spelling."


def _of_each_input(spec: Spec, pool: Pool) -> Iterator[str]:
    for source in pool.inputs:
        notes = list(dict.fromkeys(note for extract in source.extracts for note in extract.notes))
        yield from notes[:_NOTES_SHOWN]
        if len(notes) > _NOTES_SHOWN:
            yield f"Input {source}: likewise in {len(notes) - _NOTES_SHOWN:,} more files."
        if source.tally.invalid:
            yield f"Input {source}: {source.tally.invalid:,} event(s) with NaN or infinity were dropped."
        if not source.tally.selected:
            yield f"Input {source}: no event is selected."
        if "cross_section" in source.spec and source.spec["sum_of_weights"] is None:
            weights = [each.text for each in expressions_of(spec, source.spec) if each.role == "weight"]
            taken = f"the sum of {quoted(weights[0])} over its entries" if weights else "its number of entries"
            yield (
                f"Input {source} has no sum_of_weights, so {taken}, {source.sum_of_weights:,.6g}, is taken. "
                "That is wrong if the files are skimmed."
            )


def _of_missing_elements(spec: Spec, pool: Pool) -> Iterator[str]:
    """By the larger of the shares in events and in weight, taking an input's lost events to weigh as its others."""
    for name in spec["classes"]:
        sources = [source for source in pool.inputs if source.spec["class"] == name]
        lost = np.array([source.tally.lost for source in sources])
        wanted = lost + [source.tally.selected for source in sources]
        means = [abs(source.factor * source.tally.read_weight) / max(source.tally.read, 1) for source in sources]
        share = max(lost.sum() / wanted.sum(), lost @ means / (wanted @ means or 1))
        if share >= _LARGE_SHARE:
            causes = sum((Counter(source.tally.lost_to) for source in sources), Counter[str]())
            yield (
                f"Class {name} loses {lost.sum():,} events that pass its cuts, {share:.0%} of it, most of them because "
                f"{causes.most_common(1)[0][0]} lacks its element. Keep them with `missing` on the variable or with "
                "Alt$(..., value), or write the cut that removes them."
            )


def _of_types(spec: Spec, pool: Pool) -> Iterator[str]:
    """A method would tell the inputs apart by how a branch was stored."""
    read = [extract for extract in pool.extracts if extract.tally.selected]
    large = [source for source in pool.inputs if source.tally.selected >= _ENOUGH_EVENTS]
    for index, column in enumerate(spec["variables"]):
        subject = f"Variable {quoted(column['label'])}"
        titles = {index in extract.tally.arrays: extract.trees[0].title for extract in read[::-1]}
        if len(titles) > 1:
            yield (
                f"{subject} is an array in {titles[True]}, with an event per element, but a single value in "
                f"{titles[False]}. Give it an index, or store it alike in both."
            )
        continuous = [each for each in large if each.tally.varies[index] and each.tally.has_fractions[index]]
        for source in large if continuous else ():
            if not source.tally.varies[index]:
                state = f"is {source.tally.first_values[index]:g} in every event of"
            elif not source.tally.has_fractions[index]:
                state = "has only whole numbers in"
            else:
                continue
            yield (
                f"{subject} {state} input {source}, but is continuous in input {continuous[0]}. "
                "Methods will tell the two apart by that: check the branch's type and filling."
            )


def _of_rounded_spectators(spec: Spec, pool: Pool) -> Iterator[str]:
    for index, column in enumerate(spec["spectators"]):
        name = f"spectator{index}"
        kinds = {dtype.kind for extract in pool.extracts for dtype in extract.dtypes(name)}
        if len(kinds) > 1 and pool.spectator(name).dtype.kind == "f":
            for source in pool.inputs:
                blocks = (block for extract in source.extracts for block in extract.column(name))
                if any(block.dtype.kind in "iu" and (abs(block) > _EXACT_INTEGERS).any() for block in blocks):
                    yield (
                        f"Spectator {quoted(column['label'])} is rounded: input {source} has integers too long for "
                        "the fractions, NaN or negative values that it has elsewhere. Store it in one type, and "
                        "give it `missing` if it lacks elements."
                    )
                    break


def _of_overlaps(spec: Spec, pool: Pool) -> Iterator[str]:
    """As when one input's glob catches another's file. With sWeights or a subtraction, the weights differ."""
    if not pool.shares_entries:
        return
    readers = defaultdict(list)
    for source in pool.inputs:
        # Different cuts may well take different elements of one entry.
        roles = ("weight", "cut") if source.tally.looping else ("weight",)
        texts = tuple(each.text for each in expressions_of(spec, source.spec) if each.role in roles)
        friends = tuple(file for friend in source.spec.get("friends", ()) for file in friend["files"])
        for tree in source.tree_identities() if source.spec.get("files") else ():
            readers[tree, texts, friends, source.factor > 0].append(source)
    pairs = {(first.number, other.number): (first, other) for first, *others in readers.values() for other in others}
    for first, other in pairs.values():
        if {first.spec["use"], other.spec["use"]} != {"train", "test"} and (
            shared := len(np.intersect1d(pool.entry[first.rows], pool.entry[other.rows]))
        ):
            effect = "count twice" if first.spec["class"] == other.spec["class"] else "belong to both classes"
            yield (
                f"Inputs {first} and {other} select the same {shared:,} entries, which {effect}. "
                "Check that their files or their cuts exclude each other."
            )


def input_warnings(spec: Spec, pool: Pool) -> list[str]:
    checks = (_of_expressions, _of_each_input, _of_missing_elements, _of_types, _of_rounded_spectators, _of_overlaps)
    return [warning for check in checks for warning in check(spec, pool)]

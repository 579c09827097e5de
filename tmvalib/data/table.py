"""`tmvalib.read`: expressions on a file, as a DataFrame."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.progress import progress
from tmvalib.data.chain import Chain
from tmvalib.data.input_files import resolve_files
from tmvalib.data.remarks import Remarks
from tmvalib.data.sources.binding import EVALUATED
from tmvalib.data.sources.opening import names_files
from tmvalib.errors import ConfigError, concerning, quoted
from tmvalib.formula import doubts, integers, split_label
from tmvalib.formula.evaluation import MISSING, is_text
from tmvalib.formula.tree import OUT_OF_RANGE, Instances

if TYPE_CHECKING:
    import pandas

log = logging.getLogger(__name__)


def joined(parts: Sequence[Array]) -> Array:
    """Chunks of a column as one array. numpy alone would make doubles of signed and unsigned 64-bit integers."""
    if len({part.dtype for part in parts}) > 1 and integers.are_integers(*parts):
        parts = integers.common(*parts)
    return np.concatenate(parts)


def _place(title: str, start: int, instances: Instances, row: int) -> str:
    return f"entry {start + instances.entry[row]} of {title}"


def read(
    path: Any,
    expressions: str | Iterable[str],
    tree: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    friends: Sequence[Mapping[str, Any]] = (),
    absent: Mapping[str, Any] | None = None,
) -> "pandas.DataFrame":
    """Evaluate expressions on files or on a table.

    As in TTree::Draw, unindexed arrays give a row per element, up to the shortest, and an entry that lacks an
    indexed element gives none.

    Args:
        path: A file, URL or glob, `{"list": "files.txt"}`, or a list of those; or a table or an uproot tree.
        expressions: One or several. `label := expression` names a column.
        tree: The TTree or RNTuple, if a file holds several.
        decimal: The decimal mark of a text file in which it is ambiguous.
        encoding: The code page of a text file that is neither Unicode nor Windows-1252.
        friends: Further trees, each as `{"file": ..., "tree": ..., "alias": ...}`.
        absent: The value of each branch that a file may lack.

    Returns:
        A DataFrame with a column per expression and a row per instance, indexed by entry. Its `attrs` record the
        expressions, so that a model does not evaluate them again.

    Example:
        >>> import tmvalib
        >>> tmvalib.read({"pt": [[30.0, 20.0], [50.0]]}, "ht := Sum$(pt)")["ht"].tolist()
        [50.0, 50.0]
    """
    import pandas

    declared = [split_label(text) for text in ([expressions] if isinstance(expressions, str) else expressions)]
    labels = [label for label, _ in declared]
    for label, count in Counter(labels).items():
        if count > 1:
            raise ConfigError(f"{quoted(label)} is asked for twice. Remove one, or write label := expression.")
    settings = {"tree": tree, "decimal": decimal, "encoding": encoding, "friends": friends, "absent": absent}
    source = resolve_files({"file" if names_files(path) else "table": path} | settings)
    index, remarks = [], Remarks()
    parts: list[list[Array]] = [[] for _ in labels]
    chain = Chain.of_input(source, [expression for _, expression in declared])
    with closing(chain), progress("Reading", chain.entries, "entries") as advance:
        for link, entries in chain:
            with concerning(link.title):
                instances = Instances(entries, link.nodes)
                results = [instances.evaluate(node, allow_text=True) for node in link.nodes]
            kept = np.ones(len(instances), bool)
            for result in results:
                if MISSING in result.flags:
                    kept &= ~result.flags[MISSING]
            rows = slice(None) if kept.all() else kept
            index.append(instances.entry[rows] + (entries.file_start + entries.start))
            place = partial(_place, link.title, entries.start, instances)
            for label, part, (values, flags) in zip(labels, parts, results, strict=True):
                remarks.count(label, flags, kept, place)
                if OUT_OF_RANGE in flags and not is_text(values):
                    values = np.where(flags[OUT_OF_RANGE], np.nan, values)
                part.append(values[rows])
            advance(entries.count)
    notes = [note for link in chain.links for note in link.notes]
    for warning in [*(doubt for _, text in declared for doubt in doubts(text)), *notes, *remarks.warnings()]:
        log.warning("%s", warning)
    columns = dict(zip(labels, thread_map(joined, parts), strict=True))
    table = pandas.DataFrame(columns, index=pandas.Index(np.concatenate(index), name="entry"), copy=False)
    # A column that is only copied still holds what it held, which may be unknown.
    held = {label: chain.links[0].record.get(text, text) for label, text in declared}
    if record := {label: text for label, text in held.items() if text != label}:
        table.attrs[EVALUATED] = record
    return table

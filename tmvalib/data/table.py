"""`tmvalib.read`: expressions on a file, as a DataFrame."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.data.chain import Chain
from tmvalib.data.paths import expand
from tmvalib.data.remarks import Remarks
from tmvalib.data.sources.opening import names_files
from tmvalib.data.spec import text_settings
from tmvalib.errors import ConfigError, concerning, quoted
from tmvalib.formula import integers, split_label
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


def read(
    path: Any,
    expressions: str | Iterable[str],
    tree: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> "pandas.DataFrame":
    """A column per expression (`label := expression` names it), a row per instance, indexed by entry.

    `path` is a file, a glob or a list of them, or a table or uproot tree. As in TTree::Draw, unindexed arrays
    give a row per element, up to the shortest, and an entry that lacks an indexed element gives none.
    """
    import pandas

    declared = [split_label(text) for text in ([expressions] if isinstance(expressions, str) else expressions)]
    labels = [label for label, _ in declared]
    for label, count in Counter(labels).items():
        if count > 1:
            raise ConfigError(f"{quoted(label)} is asked for twice. Remove one, or write label := expression.")
    source = {"files": expand(path), "tree": tree} if names_files(path) else {"table": path}
    source |= text_settings({"decimal": decimal, "encoding": encoding})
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
                kept &= ~result.flags.get(MISSING, np.False_)
            index.append(instances.entry[kept] + (entries.file_start + entries.start))
            for label, part, (values, flags) in zip(labels, parts, results, strict=True):
                remarks.count(label, flags, kept)
                if OUT_OF_RANGE in flags and not is_text(values):
                    values = np.where(flags[OUT_OF_RANGE], np.nan, values)
                part.append(values[kept])
            advance(entries.count)
    for warning in remarks.warnings():
        log.warning("%s", warning)
    columns = {label: joined(part) for label, part in zip(labels, parts, strict=True)}
    return pandas.DataFrame(columns, index=pandas.Index(np.concatenate(index), name="entry"), copy=False)

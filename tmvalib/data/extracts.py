"""The events that one reading selects, in memory or in a file of their own.

The file holds the arrays of one block after the other, then a description in JSON, then that description's length.
"""

import json
import struct
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import atomic_path
from tmvalib.data.chain import Chain
from tmvalib.data.readings import Reading, counts_through_chain
from tmvalib.data.remarks import Remark
from tmvalib.data.selection import Selector
from tmvalib.data.sum_of_weights import recorded_sum
from tmvalib.data.tally import Tally
from tmvalib.errors import DataError, concerning
from tmvalib.formula.syntax import names_in

_LENGTH = struct.Struct("<Q")


class Tree(NamedTuple):
    title: str
    entries: int
    selected: int


@dataclass(frozen=True)
class Extract:
    trees: list[Tree]
    tally: Tally
    remarks: list[Remark]
    notes: list[str]  # of the reader
    found: list[str]  # the branches in use that a file has
    filled: list[str]  # and those for which `absent` stood in
    sum_of_weights: float | None
    blocks: list[dict[str, Any]] = field(repr=False)  # each column's array, or its offset, type and shape in the file
    path: Path | None = None

    def dtypes(self, name: str) -> set[np.dtype[Any]]:
        return {np.dtype(block[name][1]) if self.path else block[name].dtype for block in self.blocks}

    def column(self, name: str) -> Iterator[Array]:
        """Block by block: x, targets, weight, entry, spectator0, ..."""
        if self.path is None:
            yield from (block[name] for block in self.blocks)
            return
        with self.path.open("rb") as file:
            for offset, dtype, shape in (block[name] for block in self.blocks):
                values = np.empty(shape, dtype)
                file.seek(offset)
                file.readinto(values.data)
                yield values


def open_chain(reading: Reading) -> Chain:
    """Checks the files for their tree and branches."""
    return Chain.of_input(reading.source, [expression.text for expression in reading.expressions])


def extract(reading: Reading, advance: Callable[[int], object], keep: Callable[[Array], Any] = np.asarray) -> Extract:
    """`advance` is told the entries as they are read, and `keep` gives what is to stand for an array."""
    selector, blocks = Selector(reading.expressions, reading.drop_invalid), []
    with closing(open_chain(reading)) as chain:
        total = recorded_sum(reading.source, reading.sum_of_weights) if reading.sum_of_weights else None
        selected = dict.fromkeys((link.title for link in chain.links), 0)
        for link, entries in chain:
            with concerning(link.title):
                if not reading.is_chain and counts_through_chain(link.nodes):
                    raise DataError("an alias hides Entry$ or Entries$, which count through all files. Write it out.")
                columns = selector.select(link.nodes, entries, link.title)._asdict()
            columns |= {f"spectator{index}": values for index, values in enumerate(columns.pop("spectators"))}
            blocks.append({name: keep(values) for name, values in columns.items()})
            selected[link.title] += len(columns["x"])
            advance(entries.count)
    return Extract(
        trees=[Tree(link.title, link.entries or 0, selected[link.title]) for link in chain.links],
        tally=selector.tally,
        remarks=selector.remarks.listed(),
        notes=[note for link in chain.links for note in link.notes],
        found=sorted({name for link in chain.links for name in names_in(*link.nodes) if name not in link.filled}),
        filled=sorted({name for link in chain.links for name in link.filled}),
        sum_of_weights=total,
        blocks=blocks,
    )


def write_extract(path: Path, reading: Reading, advance: Callable[[int], object]) -> None:
    """Holds one block at a time, however large the input file."""
    with atomic_path(path) as partial, partial.open("wb") as file:

        def written(values: Array) -> tuple[int, str, tuple[int, ...]]:
            offset = file.tell()
            file.write(np.ascontiguousarray(values).data)
            return offset, values.dtype.str, values.shape

        description = json.dumps(asdict(extract(reading, advance, written))).encode()
        file.write(description + _LENGTH.pack(len(description)))


def load_extract(path: Path) -> Extract | None:
    """None if the file is not there, or not whole."""
    try:
        with path.open("rb") as file:
            end = file.seek(-_LENGTH.size, 2)
            (length,) = _LENGTH.unpack(file.read())
            file.seek(end - length)
            stored = json.loads(file.read(length))
        trees, remarks = [Tree(*row) for row in stored["trees"]], [Remark(*row) for row in stored["remarks"]]
        return Extract(**stored | {"trees": trees, "tally": Tally(**stored["tally"]), "remarks": remarks, "path": path})
    except (OSError, ValueError, TypeError, KeyError):
        return None

"""The foams in TMVA's `_foams.root`. uproot unpacks their bytes, but cannot follow their array of pointers."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.foam.cells import Foam, Partition
from tmvalib.errors import WeightFileError, concerning, quoted

_FOAM_VERSION, _CELL_VERSION = 7, 2  # of the C++ classes
_LARGEST_BYTES = 1 << 28  # of one foam, unpacked: over a million cells
_HAS_LENGTH = 0x40000000
_NEW_CLASS = 0xFFFFFFFF
_IS_REFERENCED = 0x10
_IDENTITY_BITS = 0xFFFFFF


class _Cell(NamedTuple):
    identity: int
    is_active: bool
    below: int  # the daughters' identities
    above: int
    share: float  # of the cell's length that lies below its edge
    axis: int
    volume: float
    mean: float
    rms: float
    content: float
    error: float


class _Stream:
    """ROOT's serialisation, as far as a foam uses it."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(">" + layout, self._data, self._at)
        self._at += struct.calcsize(">" + layout)
        return values

    def versions(self) -> list[int]:
        """Of an object's class and of its bases, down to TObject."""
        found = []
        while struct.unpack_from(">I", self._data, self._at)[0] & _HAS_LENGTH:
            found.append(self.take("IH")[1])
        return found

    def identity(self) -> int:
        """Read a TObject."""
        _, number, bits = self.take("HII")
        self._at += 2 * bool(bits & _IS_REFERENCED)
        return int(number & _IDENTITY_BITS)

    def reference(self) -> int:
        return int(self.take("HIIH")[1] & _IDENTITY_BITS)

    def skip_text(self) -> None:
        (length,) = self.take("B")
        self._at += length

    def follow_pointer(self) -> bool:
        """Move to the object, if there is one."""
        if not self.take("I")[0]:
            return False
        if self.take("I")[0] == _NEW_CLASS:
            self._at = self._data.index(b"\0", self._at) + 1
        return True


def _require_version(found: Sequence[int], wanted: int) -> None:
    if found[-1] != wanted:
        raise WeightFileError(f"its objects have version {found[-1]}, and only {wanted} can be read. Train it again.")


def _cell(stream: _Stream) -> _Cell:
    stream.follow_pointer()
    _require_version(stream.versions(), _CELL_VERSION)
    identity = stream.identity()
    *_, status = stream.take("hii")
    _, below, above = (stream.reference() for _ in range(3))
    geometry = stream.take("diddd")
    held: tuple[float, ...] = ()
    if stream.follow_pointer():
        stream.versions()
        stream.identity()
        count, *_ = stream.take("IiB")
        held = stream.take(f"{count}d")
    return _Cell._make((identity, status == 1, below, above, *geometry, *(*held, 0.0, 0.0)[:2]))


def _edges(shares: Partition) -> Array:
    """From the shares at which cells are split. Worked out from each cell upwards, since that is how TMVA rounds."""
    mothers = np.flatnonzero(shares.axis >= 0)
    mother_of = np.zeros(len(shares.axis), np.intp)
    mother_of[shares.daughter[mothers]] = mother_of[shares.daughter[mothers] + 1] = mothers
    start, length, reached = np.zeros(len(shares.axis)), shares.edge.copy(), np.arange(len(shares.axis))
    climbing = mothers[mothers > 0]
    while len(climbing):
        mother = mother_of[reached[climbing]]
        share, is_above = shares.edge[mother], reached[climbing] != shares.daughter[mother]
        same_axis = shares.axis[mother] == shares.axis[climbing]
        scale = np.where(same_axis, np.where(is_above, 1 - share, share), 1)
        start[climbing] = start[climbing] * scale + share * (same_axis & is_above)
        length[climbing] *= scale
        reached[climbing] = mother
        climbing = climbing[mother > 0]
    return start + length


def _foam(data: bytes, dimensions: int, holds_events: bool) -> Foam:
    stream = _Stream(data)
    _require_version(stream.versions(), _FOAM_VERSION)
    stream.identity()
    stream.skip_text()
    found, *_, last = stream.take("7i")
    xml.expect("dimensions of a foam", found, dimensions)
    stream.take("IH")
    listed = [_cell(stream) for _ in range(last + 1)]
    place = {cell.identity: index for index, cell in enumerate(listed)}
    if any(place[cell.above] != place[cell.below] + 1 for cell in listed if not cell.is_active):
        raise WeightFileError("the file is inconsistent: the cells of a foam form no tree.")
    splits = [(-1, 0.0, 0) if cell.is_active else (cell.axis, cell.share, place[cell.below]) for cell in listed]
    shares = Partition.checked(dimensions, *xml.finite(np.transpose(splits), "a cell"))
    held = [(cell.content, cell.error, cell.volume, cell.mean, cell.rms) for cell in listed if cell.is_active]
    value, error, volume, mean, rms = np.transpose(held)
    value = xml.finite(value, "a cell").astype(np.float32).astype(np.float64)
    if holds_events:  # TMVA takes a cell of next to no volume for empty
        per_volume = np.divide(1, volume, out=np.zeros(len(volume)), where=volume > np.finfo(float).eps)
        value, error = value * per_volume, np.sqrt(np.abs(error)) * per_volume
    cells = Partition(dimensions, shares.axis, _edges(shares), shares.daughter)
    return Foam(cells, value, *np.nan_to_num([error, mean, rms], posinf=0, neginf=0))


def _unpacked(path: Path, names: Sequence[str]) -> list[bytes]:
    import uproot

    try:
        with path.open("rb") as stream, uproot.open(stream) as file:
            if absent := [name for name in names if name not in file]:
                raise WeightFileError(f"it has no foam {quoted(absent[0])}. Copy the file of the same training.")
            keys = [file.key(name) for name in names]
            if max(key.data_uncompressed_bytes for key in keys) > _LARGEST_BYTES:
                raise WeightFileError(f"a foam is larger than the limit of {_LARGEST_BYTES >> 20} MiB.")
            return [bytes(key.get_uncompressed_chunk_cursor()[0].raw_data) for key in keys]
    except WeightFileError:
        raise
    except Exception as error:  # uproot and its decompressors share no class of error
        raise WeightFileError("it is no ROOT file, or a damaged one. Copy it again.") from error


def read_foams(path: Path, names: Sequence[str], dimensions: int, holds_events: bool) -> list[Foam]:
    """If the cells hold sums of weights (`holds_events`), these are turned into densities."""
    with concerning(path.name):
        try:
            return [_foam(data, dimensions, holds_events) for data in _unpacked(path, names)]
        except (struct.error, LookupError, ValueError, TypeError) as error:
            raise WeightFileError("its foams are damaged. Copy it again.") from error

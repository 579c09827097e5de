"""Put the pool's events in their places in a sample, in bounded memory and in linear time.

A matrix that is too large for memory is sorted in its file, in two passes. The first adds each row to the window of
the file that it belongs in. The second puts one window after the other in order.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.atomic import write_array
from tmvalib.data.dataset import PARTS, column_file, mapped
from tmvalib.data.pool import Pool
from tmvalib.data.sample import Sample
from tmvalib.data.spec import Spec, processes_of
from tmvalib.data.split import TEST, TRAIN

_IN_MEMORY_BYTES = 640 << 20
_WINDOW_BYTES = 64 << 20

Placed = Iterable[tuple[Array, Array]]  # rows, and their places in the sample


def _placed(blocks: Iterable[Array], place: Array) -> Iterator[tuple[Array, Array]]:
    start = 0
    for block in blocks:
        places = place[start : start + len(block)]
        wanted = np.flatnonzero(places >= 0)
        yield block.take(wanted, axis=0), places[wanted]
        start += len(block)


def _sort_in_file(file: BinaryIO, placed: Placed, count: int, width: int) -> None:
    origin, row_bytes = file.tell(), 4 * width
    window = max(_WINDOW_BYTES // row_bytes, 1)
    filled = list(range(0, count, window))  # where each window's next row goes
    belongs = np.empty(count, np.int32)  # for each row of the file, its place in its window
    for rows, places in placed:
        windows = (places // window).astype(np.min_scalar_type(len(filled)))  # short integers sort in linear time
        order, sizes = np.argsort(windows, kind="stable"), np.bincount(windows)
        for index, members in enumerate(np.split(order, np.cumsum(sizes)[:-1])):
            file.seek(origin + filled[index] * row_bytes)
            file.write(rows.take(members, axis=0).data)
            belongs[filled[index] : filled[index] + len(members)] = places[members] - index * window
            filled[index] += len(members)
    for start in range(0, count, window):
        places = belongs[start : start + window]
        file.seek(origin + start * row_bytes)
        rows = np.frombuffer(file.read(len(places) * row_bytes), np.float32).reshape(-1, width)
        ordered = np.empty_like(rows)
        ordered[places] = rows
        file.seek(origin + start * row_bytes)
        file.write(ordered.data)


def _kept(values: Array, path: Path | None) -> Array:
    if path is None:
        return values
    write_array(path, values)
    return mapped(path)


def _matrix(pool: Pool, name: str, width: int, order: Array, path: Path | None) -> Array:
    count = len(order)
    if not width:
        return _kept(np.empty((count, 0), np.float32), path)
    place = np.full(len(pool), -1, np.int32 if count < 2**31 else np.int64)
    place[order] = np.arange(count, dtype=place.dtype)
    placed = _placed(pool.blocks(name), place)
    if path is None or 4 * count * width <= _IN_MEMORY_BYTES:
        matrix = np.empty((count, width), np.float32)
        for rows, places in placed:
            matrix[places] = rows
        return _kept(matrix, path)
    with path.open("w+b") as file:
        header = {"descr": np.dtype(np.float32).str, "fortran_order": False, "shape": (count, width)}
        np.lib.format.write_array_header_1_0(file, header)
        _sort_in_file(file, placed, count, width)
    return mapped(path)


def gathered(
    spec: Spec, pool: Pool, class_id: Array, orders: list[Array], factors: list[float], folder: Path | None
) -> list[Sample]:
    """The training and the test sample, from the rows of the pool in their `orders`.

    `factors` are each class's on the training weights. With a `folder`, each column goes to its file in the stored
    dataset as soon as it is whole, and is mapped from there.
    """
    samples = (TRAIN, TEST)

    def path(part: int, name: str) -> Path | None:
        return folder and column_file(folder, PARTS[part], name)

    def drawn(name: str, column: Array) -> list[Array]:
        # Several times faster than indexing. No row is out of range, so "clip" only saves the check.
        return thread_map(lambda part: _kept(column.take(orders[part], mode="clip"), path(part, name)), samples)

    def matrices(name: str, width: int) -> list[Array]:
        return thread_map(lambda part: _matrix(pool, name, width, orders[part], path(part, name)), samples)

    def weights(part: int) -> Array:
        weight = pool.weight.take(orders[part], mode="clip")
        if part == TRAIN:
            weight *= np.take(factors, columns["class_id"][part])
        return _kept(weight, path(part, "weight"))

    named = processes_of(spec)
    process_ids = list(map(list(dict.fromkeys(named)).index, named))
    columns = {"class_id": drawn("class_id", class_id.astype(np.int32)), "entry": drawn("entry", pool.entry)}
    columns["process"] = drawn("process", pool.by_input(process_ids, np.int16))
    columns["weight"] = thread_map(weights, samples)
    columns |= {"x": matrices("x", len(spec["variables"])), "targets": matrices("targets", len(spec["targets"]))}
    names = [f"spectator{index}" for index in range(len(spec["spectators"]))]
    spectators = [drawn(name, pool.spectator(name)) for name in names]
    own: list[dict[str, Any]] = [{name: pair[part] for name, pair in columns.items()} for part in samples]
    return [Sample(spectators=tuple(pair[part] for pair in spectators), **own[part]) for part in samples]

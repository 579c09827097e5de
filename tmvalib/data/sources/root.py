"""TTrees and RNTuples, through uproot."""

from collections import ChainMap, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from operator import getitem
from typing import Any

import uproot

from tmvalib.base.compiled.threads import thread_map
from tmvalib.data.remote.urls import SCHEMES, Url, is_url
from tmvalib.data.sources import conversion
from tmvalib.data.sources.memory import pieces
from tmvalib.data.sources.root_branches import places_by_name
from tmvalib.data.sources.root_bytes import LocalFile, ServedFile
from tmvalib.data.sources.source import Chunk, Source, chunk_entries, reading
from tmvalib.errors import DataError, concerning, quoted, suggest
from tmvalib.formula.arrays import Column

_KIND = "a ROOT file"
TREE_CLASSES = ("TTree", "TNtuple", "TNtupleD", "ROOT::RNTuple", "ROOT::Experimental::RNTuple")
_UNREADABLE = (
    uproot.interpretation.identify.UnknownInterpretation,
    uproot.interpretation.objects.CannotBeAwkward,
    NotImplementedError,
)


def _ranges(boundaries: Sequence[int], entries: int, step: int) -> Iterator[tuple[int, int]]:
    """Ranges of at least `step` entries that end where compressed blocks do, so that none is unpacked twice."""
    start = 0
    for boundary in map(int, boundaries):
        if start + step <= boundary < entries:
            yield start, boundary
            start = boundary
    yield start, entries


class _RootSource(Source):
    noun = "branch"

    def __init__(self, tree: Any, owned_file: Any = None) -> None:
        self._tree, self._owned_file = tree, owned_file
        self.tree_name, self.entries = tree.name, int(tree.num_entries)
        path = str(tree.file.file_path)
        if owned_file is None and path.partition("://")[0] in SCHEMES:  # opened by the user, perhaps with a token
            path = Url.of(path).name
        self.title = f"{path}:{tree.object_path.strip('/').partition(';')[0]}"

    def close(self) -> None:
        if self._owned_file is not None:
            self._owned_file.close()


class TreeSource(_RootSource):
    def __init__(self, tree: Any, owned_file: Any = None) -> None:
        super().__init__(tree, owned_file)
        self.names = self._where = places_by_name(tree)
        self.aliases = tree.aliases

    def advice(self, missing: str) -> str:
        if members := [name for name in self.names if name.startswith(missing + ".")]:
            return f"It is an object: name a member. {suggest('', members)}"
        return super().advice(missing)

    def _read(self, names: list[str], start: int, stop: int) -> dict[str, Column]:
        """These names share a branch, which is unpacked once."""
        branch = self._where[names[0]][0]
        plain = type(branch.interpretation) is uproot.AsDtype
        try:
            whole = branch.array(entry_start=start, entry_stop=stop, array_cache=None, library="np" if plain else "ak")
        except _UNREADABLE:
            raise DataError(
                f"{quoted(names[0])} is in a {branch.typename}, which uproot cannot read as it is stored. "
                "Write the object split, or store its numbers as branches."
            ) from None
        convert = conversion.from_numpy if plain else conversion.from_awkward
        paths = {name: filter(None, self._where[name][1].split(".")) for name in names}
        return {name: convert(reduce(getitem, path, whole), name) for name, path in paths.items()}

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        entries, step = self.count_entries(), chunk_entries(len(names))
        by_branch = defaultdict(list)
        for name in names:
            by_branch[id(self._where[name][0])].append(name)
            if self._where[name][0].num_entries < entries:
                raise DataError(
                    f"the branch {quoted(name)} has {self._where[name][0].num_entries:,} entries, but its tree has "
                    f"{entries:,}. It was not filled for every entry: write it again, or leave it out."
                )
        with reading(_KIND):
            baskets = [self._where[name][0].entry_offsets for name in names]
            for start, stop in _ranges(min(baskets, key=len, default=range(0, entries, step)), entries, step):
                parts = thread_map(partial(self._read, start=start, stop=stop), by_branch.values())
                yield from pieces(Chunk(stop - start, dict(ChainMap(*parts))))


class NtupleSource(_RootSource):
    noun = "field"

    def __init__(self, tree: Any, owned_file: Any = None) -> None:
        super().__init__(tree, owned_file)
        form, _ = tree.to_akform()
        self.names = self._paths = {".".join(path): path for path in conversion.field_paths(form)}

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        entries, step = self.count_entries(), chunk_entries(len(names))
        with reading(_KIND):
            clusters = [cluster.num_first_entry for cluster in self._tree.cluster_summaries]
            wanted = {self._paths[name] for name in names}

            def is_wanted(field: Any) -> bool:
                return any(field.path == ".".join(path) for path in wanted)

            for start, stop in _ranges(clusters, entries, step):
                columns = {}
                if names:
                    record = self._tree.arrays(
                        filter_field=is_wanted, entry_start=start, entry_stop=stop, array_cache=None
                    )
                    columns = {name: conversion.from_awkward(record[self._paths[name]], name) for name in names}
                yield from pieces(Chunk(stop - start, columns))


def from_uproot(tree: Any, owned_file: Any = None) -> Source:
    if isinstance(tree, uproot.behaviors.TTree.TTree):
        return TreeSource(tree, owned_file)
    if isinstance(tree, uproot.behaviors.RNTuple.RNTuple):
        return NtupleSource(tree, owned_file)
    raise DataError(f"a {type(tree).__name__} is not a tree. Give a TTree or an RNTuple, as in file['Events'].")


def _find_tree(directory: Any, name: str | None) -> Any:
    classes = directory.classnames(cycle=False)
    trees = [key for key, kind in classes.items() if kind in TREE_CLASSES]
    if not trees:
        raise DataError("it holds no TTree or RNTuple. If the program that wrote it failed, write it again.")
    if name is None:
        if len(trees) > 1:
            raise DataError(f"it holds several trees, so name one with `tree`. {suggest('', trees)}")
        return directory[trees[0]]
    bare = name.strip("/").partition(";")[0]
    if bare not in trees:
        problem = f"{quoted(name)} is a {classes[bare]}" if bare in classes else f"there is no tree {quoted(name)}"
        inside = [key for key in trees if key.endswith("/" + bare)]
        raise DataError(f"{problem}. {suggest(bare, inside or trees)}")
    return directory[name.strip("/")]


def _open(path: str) -> Any:
    handler = ServedFile if is_url(path) else LocalFile
    file = uproot.ReadOnlyFile(path, handler=handler, object_cache=None, array_cache=None)
    if (size := file.source.num_bytes) < file.fEND:
        file.close()
        raise DataError(f"it is truncated: {size:,} of {file.fEND:,} bytes are there. Copy it again.")
    return file


@contextmanager
def root_directory(path: str) -> Iterator[Any]:
    """uproot's view of a local or remote file. What goes wrong inside the block is reported with its name."""
    with concerning(path), reading(_KIND), _open(path) as file:
        yield file.root_directory


def open_root(path: str, tree: str | None) -> Source:
    with reading(_KIND):
        file = _open(path)
        try:
            return from_uproot(_find_tree(file.root_directory, tree), file)
        except BaseException:
            file.close()
            raise

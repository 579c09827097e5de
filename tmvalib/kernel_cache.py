"""Numba's disk cache, made safe for a cluster.

Numba lists a function's compiled versions in one index and numbers their files. Two nodes with different
processors that compile at the same moment can then take the same number, and later run each other's code. It
also misses a change in a kernel that is called from another file, and fails on a full disk.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_HOME = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(rb"^from (tmvalib[\w.]*) import (\([^)]*\)|.*)", re.M)


@cache
def _imported_by(source: Path) -> list[Path]:
    names = []
    for module, imported in _IMPORT.findall(source.read_bytes()):
        names += [module, *(module + b"." + name for name in re.findall(rb"\w+", imported))]
    files = (_HOME / (name.decode().replace(".", "/") + ".py") for name in names)
    return [file for file in files if file.is_file()]


@cache
def source_stamp(source: Path) -> str:
    """A hash of the file and of our modules that it imports, directly or not."""
    found = [source]
    for file in found:
        found += [other for other in dict.fromkeys(_imported_by(file)) if other not in found]
    return hashlib.sha256(b"".join(file.read_bytes() for file in found)).hexdigest()


class _FilePerVersion:
    """An index of its own for each signature and processor: whoever writes it, writes the same."""

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        self.folder, self.name, self.stamp = folder, name, stamp

    def _file(self, key: Any) -> IndexDataCacheFile:
        version = hashlib.sha256(repr((key, self.stamp)).encode()).hexdigest()[:20]
        return IndexDataCacheFile(self.folder, f"{self.name}.{version}", self.stamp)

    def load(self, key: Any) -> Any:
        try:
            return self._file(key).load(key)
        except Exception:  # a damaged file can raise anything, and compiling again mends it
            with suppress(OSError):
                self._file(key).flush()
            return None

    def save(self, key: Any, data: Any) -> None:
        self._file(key).save(key, data)


class KernelCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = source_stamp(Path(function.__code__.co_filename))
        self._cache_file: Any = _FilePerVersion(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # the job can go on without its cache
            super().save_overload(signature, compiled)

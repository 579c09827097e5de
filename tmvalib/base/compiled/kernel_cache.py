"""Numba's disk cache, made safe for a cluster.

Numba lists a function's compiled versions in one index and numbers their files. Two nodes with different
processors that compile at the same moment can then take the same number, and later run each other's code. It
also misses a change in a kernel that is called from another file, runs damaged code, and fails on a full disk.

The hashes guard against damage, not against people: whoever may write to the cache can have their code run.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_HOME = Path(__file__).resolve().parents[3]
_IMPORT = re.compile(rb"^from (tmvalib[\w.]*) import (\([^)]*\)|.*)", re.M)
_SEAL_BYTES = hashlib.sha256().digest_size


@cache
def _imported_by(source: Path) -> list[Path]:
    names = []
    for module, imported in _IMPORT.findall(source.read_bytes()):
        names += [module, *(module + b"." + name for name in re.findall(rb"\w+", imported))]
    stems = (name.decode().replace(".", "/") for name in dict.fromkeys(names))
    files = (_HOME / (stem + ending) for stem in stems for ending in (".py", "/__init__.py"))
    return [file for file in files if file.is_file()]


@cache
def _source_stamp(source: Path) -> bytes:
    """A hash of numba's version, the file, and our modules that it imports at its top, directly or not."""
    found = [source]
    for file in found:
        found += [other for other in _imported_by(file) if other not in found]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *(file.read_bytes() for file in found)])).digest()


class _FilePerVersion:
    """No index: a file is named by its signature and processor, so whoever writes it, writes the same code.

    It starts with a hash of the code and its sources. A stale or damaged file is ignored, and then replaced.
    """

    def __init__(self, folder: str, name: str, stamp: bytes) -> None:
        self.folder, self.name, self.stamp = folder, name, stamp

    def _file(self, key: Any) -> Path:
        return Path(self.folder, f"{self.name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc")

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self.stamp + code).digest()

    def load(self, key: Any) -> Any:
        try:
            content = self._file(key).read_bytes()
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return serialize.loads(code) if seal == self._seal(code) else None

    def save(self, key: Any, compiled: Any) -> None:
        # Not files.atomic_path, which expects one writer and clears away the partial files of others.
        code, file = serialize.dumps(compiled), self._file(key)
        partial = file.with_suffix(f".{os.urandom(8).hex()}.partial")
        try:
            partial.write_bytes(self._seal(code) + code)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)


class KernelCache(FunctionCache):
    """`on_mismatch` is called if numba's private interface is not the one expected. The kernel then runs uncached."""

    def __init__(self, function: Any, on_mismatch: Callable[[], None] = lambda: None) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):  # numba would use an index of its own, with the faults above
            raise AttributeError("_cache_file")
        stamp = _source_stamp(Path(function.__code__.co_filename))
        self._cache_file: Any = _FilePerVersion(self.cache_path, self._impl.filename_base, stamp)
        self._on_mismatch = on_mismatch

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            # Numba would first import its whole compiler, which cached code does not need.
            rtsys.initialize(arguments[1])
            return self._load_overload(*arguments, **keywords)
        except (AttributeError, IndexError, TypeError):
            self._on_mismatch()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            super().save_overload(*arguments, **keywords)
        except OSError:  # the job can go on without its cache
            pass
        except (AttributeError, TypeError):
            self._on_mismatch()

"""The folder that keeps each file's selected events, so that no file is read twice for the same expressions."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files.atomic import read_json
from tmvalib.base.files.progress import progress
from tmvalib.data.extracts import Extract, extract, load_extract, write_extract
from tmvalib.data.readings import Reading, StorePaths, has_table
from tmvalib.errors import DataError, OutputError, TmvaError

_FAILURES_IN_A_ROW = 3  # then the cause is hardly in the files: a branch is misspelt, or a server is down


def _place(store: StorePaths | None, reading: Reading) -> Path | None:
    return None if store is None or has_table(reading.source) else store.extract(reading.key())


def extracts_of(readings: Sequence[Reading], store: StorePaths | None) -> list[Extract]:
    """Reads what `store` does not hold yet. After a bad file it goes on, so that a rerun has only that one left."""
    paths = thread_map(lambda reading: _place(store, reading), readings)
    extracts, in_a_row = [], 0
    errors: list[TmvaError] = []
    with progress("Reading", None, "entries") as advance:
        for reading, path in zip(readings, paths, strict=True):
            try:
                found = load_extract(path) if path else extract(reading, advance)
                if path and not found:
                    write_extract(path, reading, advance)
                    found, in_a_row = load_extract(path), 0
                if not found:
                    raise OutputError(f"{path} was removed as soon as it was written. Run one job at a time.")
                extracts.append(found)
            except OutputError:
                raise
            except TmvaError as error:
                errors.append(error)
                in_a_row += 1
                if path is None or in_a_row == _FAILURES_IN_A_ROW:
                    break
    messages = list(dict.fromkeys(map(str, errors)))
    if len(messages) > 1:
        more = f"\n{len(messages) - _FAILURES_IN_A_ROW} more files failed." * (len(messages) > _FAILURES_IN_A_ROW)
        raise DataError("\n".join(messages[:_FAILURES_IN_A_ROW]) + more)
    if errors:
        raise errors[0]
    return extracts


def keep_only(extracts: Sequence[Extract], store: StorePaths) -> None:
    """Remove what earlier settings or files have left, and the batches' lists that name it."""
    current = {each.path.name for each in extracts if each.path}
    for path in store.folder.glob("??/*.events"):
        if path.name not in current and not path.name.startswith("."):
            path.unlink(missing_ok=True)
    for path in store.batch("").parent.glob("[!.]*.json"):
        with suppress(OSError, ValueError):
            if not current.issuperset(read_json(path)["extracts"]):
                path.unlink()

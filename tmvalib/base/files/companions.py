"""Files that TMVA keeps beside a weight file: the cells of a PDE-Foam, the folds of a CrossValidation."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from tmvalib.base.files.atomic import PathLike
from tmvalib.errors import WeightFileError, quoted

# An attribute that a combination sets on a part's <Weights>: the name that TMVA gave the part's own weight file.
OWN_FILE = "{tmvalib}file"

_being_read: ContextVar[Path | None] = ContextVar("weight file", default=None)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    token = _being_read.set(Path(path))
    try:
        yield
    finally:
        _being_read.reset(token)


def weight_file() -> Path:
    """The one that is being read."""
    path = _being_read.get()
    if path is None:
        raise WeightFileError("it needs the files that lie beside it. Give its path instead of its text.")
    return path


def beside(*names: str) -> Path:
    """The first of these files that lies in the weight file's folder. A name cannot lead out of it."""
    paths = [weight_file().parent / Path(name).name for name in names]
    for path in paths:
        if path.is_file():
            return path
    raise WeightFileError(f"it needs the file {quoted(paths[0].name, 200)} beside it. Copy that from the training.")

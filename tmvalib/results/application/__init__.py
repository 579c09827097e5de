"""Apply trained models to files."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tmvalib.results.application.stream import apply_to_file

__all__ = ["apply_to_file"]


def __getattr__(name: str) -> Any:
    # Snakemake imports `application.spec` at every start, and should not wait for the readers.
    if name != "apply_to_file":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tmvalib.results.application.stream import apply_to_file

    return apply_to_file

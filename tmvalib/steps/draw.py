"""One of the plot steps in a process of its own, where nobody will ask matplotlib for help."""

import importlib
import sys
import warnings
from typing import Any

from tmvalib.results.layout import Layout


def run(layout: Layout, step: str, **spec: Any) -> None:
    _import_matplotlib_quickly()
    importlib.import_module(f"tmvalib.steps.{step}").run(layout, **spec)


def _import_matplotlib_quickly() -> None:
    """Without its generated docstrings and its 3D axes, which are a quarter of a plot job.

    Should matplotlib rename either function, this only stops saving time.
    """
    import matplotlib.artist

    artist: Any = matplotlib.artist
    artist.kwdoc = lambda _: ""
    artist.Artist._update_set_signature_and_docstring = classmethod(lambda _: None)
    sys.modules["mpl_toolkits.mplot3d"] = None  # type: ignore[assignment]
    with warnings.catch_warnings(action="ignore"):  # that there are no 3D axes
        importlib.import_module("matplotlib.figure")

"""ROC curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tmvalib.results.evaluation.roc import Curve

# The file stem of each form, and its vertical axis.
FORMS = {
    "rejection": "Background rejection",
    "background": "Background efficiency",
    "inverse": "1 / background efficiency",
}
_INSET = (0.13, 0.1, 0.5, 0.5)  # left, bottom, width and height, as shares of the axes
_INSET_WIDTHS = (0.01, 0.02, 0.05, 0.1, 0.2)  # in efficiency


def draw_curve(axes: Axes, curve: Curve, form: str, points: int, start: float = 0, **style: Any) -> None:
    signal = np.linspace(start, 1, points + 1)
    background = curve.background_efficiencies_at(signal)
    if form == "inverse":
        # Below the tightest cut that lets any background pass, nothing is measured.
        measured = (background >= 0.999 * curve.background[curve.background > 1e-12].min()) & (signal > 0)
        height = np.divide(1, background, out=np.full(len(signal), np.nan), where=measured)
    else:
        height = 1 - background if form == "rejection" else background
    axes.plot(np.append(signal, 1), np.append(height, form != "rejection"), **style)


def label_axes(axes: Axes, form: str, signal: str = "Signal") -> None:
    axes.set(xlim=(0, 1), xlabel=f"{signal} efficiency", ylabel=FORMS[form])
    if form == "inverse":
        axes.set_yscale("log")
        axes.set_ylim(1, max(axes.get_ylim()[1], 10))
    else:
        axes.set_ylim(0, 1.02)
    axes.grid()


def corner_inset(axes: Axes, curves: Sequence[Curve]) -> Axes | None:
    """Axes that magnify the corner of a rejection plot, if most curves crowd there and none would be covered."""
    left, bottom, width, height = _INSET
    if max(curve.background_efficiencies_at(np.array([left + width]))[0] for curve in curves) > 0.95 - bottom - height:
        return None
    distance = np.median([np.maximum(1 - curve.signal, curve.background).min() for curve in curves])
    shown = next((span for span in _INSET_WIDTHS if span >= 3 * distance), None)
    if shown is None:
        return None
    inset = axes.inset_axes(_INSET, xlim=(1 - shown, 1), ylim=(1 - shown, 1 + shown / 50))
    for axis in (inset.xaxis, inset.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    inset.tick_params(labelsize=10)
    inset.grid()
    return inset

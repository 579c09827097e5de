"""ROC curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tmvalib.evaluation.roc import Curve

# The file stem of each form, and its vertical axis.
FORMS = {
    "rejection": "Background rejection",
    "background": "Background efficiency",
    "inverse": "1 / background efficiency",
}


def draw_curve(axes: Axes, curve: Curve, form: str, points: int, **style: Any) -> None:
    signal = np.linspace(0, 1, points + 1)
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

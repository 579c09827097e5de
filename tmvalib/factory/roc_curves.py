"""ROC curves that answer the usual calls of the TGraph and TCanvas that TMVA returns."""

import sys
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.base.pyroot import Vector, as_python, stand_ins
from tmvalib.errors import ConfigError, quoted, suggest
from tmvalib.results.evaluation.roc import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_ROOT = {
    "SetLineColor SetLineWidth SetLineStyle SetMarkerColor SetMarkerStyle SetFillColor GetXaxis GetYaxis Write Clone "
    "BuildLegend SetGrid SetLogx SetLogy GetListOfPrimitives GetPrimitive cd Update": (
        "Change the figure that Draw returns, or make a ROOT.TGraph(curve.GetN(), curve.GetX(), curve.GetY())."
    )
}


@stand_ins(_NOT_ROOT)
class RocCurves:
    """Several ROC curves in one picture. It can be iterated over."""

    def __init__(self, curves: Iterable["RocCurve"], title: str) -> None:
        self._curves, self._title = Vector(curves), title

    def __iter__(self) -> Iterator["RocCurve"]:
        return iter(self._curves)

    def GetListOfGraphs(self) -> Vector["RocCurve"]:
        """Returns: The curves."""
        return self._curves

    def GetTitle(self) -> str:
        """Returns: The title."""
        return self._title

    GetName = GetTitle

    def SetTitle(self, title: str) -> None:
        """Set the `title`."""
        self._title = str(title)

    SetName = SetTitle

    def _figure(self) -> "Figure":
        from tmvalib.results.plots.style import colour, new_figure, styled
        from tmvalib.results.plots.text import plain_text

        with styled():
            figure, axes = new_figure(plain_text(self._title))
            labels = [f"{plain_text(curve.GetTitle())} ({curve.GetROCIntegral():.3f})" for curve in self]
            lines = [axes.plot(curve.GetX(), curve.GetY(), color=colour(k))[0] for k, curve in enumerate(self)]
            axes.set(xlabel="Signal efficiency", ylabel="Background rejection", xlim=(0, 1), ylim=(0, 1.02))
            axes.legend(lines, labels, loc="lower left")
        return figure

    def Draw(self, option: str = "") -> "Figure":
        """Draw the picture, and show it if this is a notebook.

        Args:
            option: ROOT's drawing option, which is ignored.

        Returns:
            The matplotlib figure.
        """
        figure = self._figure()
        if "ipykernel" in sys.modules:
            picture = BytesIO()
            figure.savefig(picture, format="png")
            sys.modules["IPython.display"].display_png(picture.getvalue(), raw=True)
        return figure

    def SaveAs(self, path: PathLike, option: str = "") -> None:
        """Write the picture.

        Args:
            path: A file such as roc.png, roc.pdf or roc.svg.
            option: ROOT's, which is ignored.
        """
        path, figure = Path(as_python(path)), self._figure()
        kind, known = path.suffix.lower().lstrip("."), figure.canvas.get_supported_filetypes()
        if kind not in known:
            raise ConfigError(f"a picture cannot be saved as {quoted(path.name)}. {suggest('', known, 20)}")
        with atomic_path(path) as partial:
            figure.savefig(partial, format=kind)

    Print = SaveAs


class RocCurve(RocCurves):
    """The background rejection (y) against the signal efficiency (x) of every cut on a response."""

    def __init__(self, curve: Curve, title: str) -> None:
        super().__init__([self], title)
        self._curve = curve

    def GetN(self) -> int:
        """Returns: The number of points."""
        return len(self._curve.signal)

    def GetX(self) -> Array:
        """Returns: The signal efficiencies, from 0 to 1."""
        return np.array(self._curve.signal, float)

    def GetY(self) -> Array:
        """Returns: The background rejections, from 1 to 0."""
        return 1.0 - self._curve.background

    def GetPointX(self, index: int) -> float:
        """Returns: The signal efficiency of the point `index`."""
        return float(self._curve.signal[index])

    def GetPointY(self, index: int) -> float:
        """Returns: The background rejection of the point `index`."""
        return float(1 - self._curve.background[index])

    def GetPoint(self, index: int, x: Any, y: Any) -> int:
        """Put the point `index` into `x` and `y`, each a ctypes number or an array, and return `index`."""
        for cell, value in (x, self.GetPointX(index)), (y, self.GetPointY(index)):
            if hasattr(cell, "value"):
                cell.value = value
            else:
                cell[0] = value
        return index

    def Eval(self, signal_efficiency: float) -> float:
        """Returns: The background rejection at `signal_efficiency`."""
        return float(1 - self._curve.background_efficiencies_at(np.array([signal_efficiency]))[0])

    def GetEffSForEffB(self, background_efficiency: float) -> float:
        """Returns: The signal efficiency at `background_efficiency`."""
        return self._curve.signal_efficiency_at(background_efficiency)

    def GetROCIntegral(self) -> float:
        """Returns: The area under the curve."""
        return self._curve.area

    def GetROCCurve(self) -> "RocCurve":
        """Returns: This curve."""
        return self

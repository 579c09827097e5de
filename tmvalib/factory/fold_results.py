"""What a CrossValidation found in each fold."""

from typing import TYPE_CHECKING

import numpy as np

from tmvalib.base.pyroot import Vector
from tmvalib.factory.results import Sides
from tmvalib.factory.roc_curves import RocCurve, RocCurves
from tmvalib.results.evaluation.dependence import separation, significance
from tmvalib.results.evaluation.roc import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CrossValidationResult:
    """The figures of one classifier, each from the events of a fold and the model that never saw them.

    In multiclass they are those of the first class against the rest.
    """

    def __init__(self, name: str, held_out: list[Sides], trained_on: list[Sides]) -> None:
        self._name, self._held_out = name, held_out
        self._curves, self._training_curves = ([Curve.of(*fold) for fold in part] for part in (held_out, trained_on))

    def GetROCValues(self) -> dict[int, float]:
        """Returns: The ROC area of each fold, by its number from 0."""
        return dict(enumerate(self.GetEffAreaValues()))

    def GetEffAreaValues(self) -> Vector[float]:
        """Returns: The ROC area of each fold."""
        return Vector(curve.area for curve in self._curves)

    def GetROCAverage(self) -> float:
        """Returns: The mean of the folds' ROC areas."""
        return float(np.mean(self.GetEffAreaValues()))

    def GetROCStandardDeviation(self) -> float:
        """Returns: The standard deviation of the folds' ROC areas."""
        return float(np.std(self.GetEffAreaValues(), ddof=1))

    def GetSepValues(self) -> Vector[float]:
        """Returns: The separation in each fold."""
        return Vector(separation(*sides) for sides in self._held_out)

    def GetSigValues(self) -> Vector[float]:
        """Returns: The distance of the classes' mean responses, over their spread, in each fold."""
        return Vector(significance(*sides) for sides in self._held_out)

    def GetEff01Values(self) -> Vector[float]:
        """Returns: The signal efficiency at 1% of the background, in each fold."""
        return _efficiencies(self._curves, 0.01)

    def GetEff10Values(self) -> Vector[float]:
        """Returns: The signal efficiency at 10% of the background, in each fold."""
        return _efficiencies(self._curves, 0.1)

    def GetEff30Values(self) -> Vector[float]:
        """Returns: The signal efficiency at 30% of the background, in each fold."""
        return _efficiencies(self._curves, 0.3)

    def GetTrainEff01Values(self) -> Vector[float]:
        """Returns: As `GetEff01Values`, on the events that each model was trained on."""
        return _efficiencies(self._training_curves, 0.01)

    def GetTrainEff10Values(self) -> Vector[float]:
        """Returns: As `GetEff10Values`, on the events that each model was trained on."""
        return _efficiencies(self._training_curves, 0.1)

    def GetTrainEff30Values(self) -> Vector[float]:
        """Returns: As `GetEff30Values`, on the events that each model was trained on."""
        return _efficiencies(self._training_curves, 0.3)

    def GetROCCurves(self, legend: bool = True) -> RocCurves:
        """Returns: The ROC curve of each fold. They always have a `legend`."""
        return RocCurves((RocCurve(curve, f"Fold {k}") for k, curve in enumerate(self._curves)), self._name)

    def GetAvgROCCurve(self, points: int = 100) -> RocCurve:
        """Returns: The folds' mean background rejection, at this number of `points`."""
        signal = np.linspace(0, 1, points)
        background = np.mean([curve.background_efficiencies_at(signal) for curve in self._curves], axis=0)
        return RocCurve(Curve(signal, background, np.full(points, np.nan)), "Mean of the folds")

    def Draw(self, name: str = "") -> "Figure":
        """Returns: The figure of the folds' curves, with the title `name`. A notebook shows it."""
        return RocCurves(self.GetROCCurves(), str(name) or self._name).Draw()

    def DrawAvgROCCurve(self, draw_folds: bool = False, title: str = "") -> "Figure":
        """Returns: The figure of the mean curve under `title`, with the folds' if `draw_folds`. A notebook shows it."""
        folds = self.GetROCCurves() if draw_folds else ()
        return RocCurves([self.GetAvgROCCurve(), *folds], str(title) or self._name).Draw()

    def Print(self) -> None:
        """Print the folds' ROC areas, their mean and their standard deviation."""
        print(self)

    def __str__(self) -> str:
        areas = " ".join(f"{area:.4f}" for area in self.GetEffAreaValues())
        spread = f"mean {self.GetROCAverage():.4f}, standard deviation {self.GetROCStandardDeviation():.4f}"
        return f"{self._name}: ROC areas of the folds {areas}; {spread}"


def _efficiencies(curves: list[Curve], background: float) -> Vector[float]:
    return Vector(curve.signal_efficiency_at(background) for curve in curves)

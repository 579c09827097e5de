"""Linear discriminant analysis: weighted least squares."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.base.statistics.moments import moments, solve_covariance
from tmvalib.data.info import CLASSIFICATION, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import Ranking
from tmvalib.methods.linear import LinearMethod


class LD(LinearMethod):
    """Fits a linear function of the variables by least squares: to the targets, or to 1 for signal and 0 otherwise.

    As a classifier it is equivalent to Fisher: optimal for linearly correlated Gaussian variables, and blind
    to a variable with the same mean in both classes. There is nothing to tune. The ranking is by the size of
    the coefficients, so book VarTransform=N if the variables' scales differ.
    """

    type_name = "LD"
    analyses = (CLASSIFICATION, REGRESSION)
    multi_target = True

    def fit(self, sample: Sample) -> None:
        count = len(self.info.variables)
        wanted = sample.targets if self.info.analysis == REGRESSION else sample.is_signal[:, np.newaxis]
        joint = moments(np.hstack([sample.x, wanted]), sample.weight)
        slopes = solve_covariance(joint.covariance[:count, :count], joint.covariance[:count, count:], self.info.labels)
        # A classifier's response is centred on zero, as in TMVA.
        level = joint.mean[count:] if self.info.analysis == REGRESSION else 0
        self.coefficients = np.ascontiguousarray(np.vstack([level - joint.mean[:count] @ slopes, slopes]).T)

    def ranking(self) -> Ranking:
        return Ranking("|Coefficient|", np.abs(self.coefficients[0, 1:]))

    def write_weights(self) -> Element:
        outputs, width = self.coefficients.shape
        weights = xml.element("Weights", NOut=outputs, NCoeff=width)
        for (output, index), value in np.ndenumerate(self.coefficients):
            xml.add(weights, "Coefficient", IndexOut=output, IndexCoeff=index, Value=value)
        return weights

    def read_weights(self, weights: Element) -> None:
        self._read_coefficients(weights, "IndexCoeff")

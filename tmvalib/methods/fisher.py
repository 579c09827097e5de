"""Fisher's linear discriminant and its Mahalanobis variant."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.base.statistics.moments import moments, solve_covariance
from tmvalib.data.sample import Sample
from tmvalib.methods.contract import Ranking
from tmvalib.methods.linear import LinearMethod
from tmvalib.options import Option, OptionTable


class Fisher(LinearMethod):
    """Projects the variables on the axis that pushes the class means furthest apart relative to the spread.

    It is optimal for linearly correlated Gaussian variables, takes no time and can hardly be overtrained.
    A variable with the same mean in both classes adds nothing, whatever its shapes: give it as abs(x), or
    try VarTransform=G. There is nothing else to tune.
    """

    type_name = "Fisher"
    own_options = OptionTable(
        Option(
            "Method",
            str,
            "Fisher",
            "Measure the spread by the within-class matrix (Fisher) or the full covariance matrix (Mahalanobis).",
            choices=("Fisher", "Mahalanobis"),
        )
    )

    def fit(self, sample: Sample) -> None:
        signal, background = (moments(sample.x, sample.weight * (sample.class_id == k)) for k in (0, 1))
        share = signal.total / (signal.total + background.total)
        distance = signal.mean - background.mean
        within = signal.covariance + background.covariance
        between = share * (1 - share) * np.outer(distance, distance)
        spread = within if self.options["Method"] == "Fisher" else within + between
        slopes = np.sqrt(share * (1 - share)) * solve_covariance(spread, distance, self.info.labels)
        offset = -slopes @ (signal.mean + background.mean) / 2
        self.coefficients = np.r_[offset, slopes][np.newaxis]
        self._power = np.diag(between) / np.diag(within + between)

    def ranking(self) -> Ranking:
        return Ranking("Discriminating power", self._power)

    def write_weights(self) -> Element:
        weights = xml.element("Weights", NCoeff=self.coefficients.size)
        for index, value in enumerate(self.coefficients[0]):
            xml.add(weights, "Coefficient", Index=index, Value=value)
        return weights

    def read_weights(self, weights: Element) -> None:
        self._read_coefficients(weights, "Index")

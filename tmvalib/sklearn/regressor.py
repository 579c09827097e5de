"""The regressor, for one target or more."""

from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils import check_array

from tmvalib.base.arrays import Array
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.sklearn.base import Estimator, as_value_errors
from tmvalib.sklearn.events import checked_weights, described, normalised


class Regressor(RegressorMixin, Estimator):
    """Any of tmvalib's methods that do regression.

    Args:
        method: A type such as "BDT" or "MLP"; or a whole entry of a config's `methods`, for a combination.
        options: TMVA's option string, or a mapping. A search names single ones as `options__NTrees`.
        defaults: Whose defaults unset options take: "auto", "root6" or "guide".

    Attributes:
        model_: The trained `tmvalib.Model`.
        ranking_: The method's ranking of the variables, with the name of its measure; or None.

    Example:
        >>> Regressor("LD").fit([[0], [1], [2]], [1, 3, 5]).predict([[4]]).round(3).tolist()
        [9.0]
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Train.

        Args:
            X: (events, variables). A DataFrame's column names become the variables' expressions.
            y: (events,); or (events, targets), for a method that fits several.
            sample_weight: Each event's weight, which may be negative.

        Returns:
            The estimator.
        """
        several = self.__sklearn_tags__().target_tags.multi_output or getattr(y, "shape", ())[1:] > (1,)
        x, values, variables = self._training_data(X, y, y_numeric=True, multi_output=several)
        targets = check_array(values, ensure_2d=False, dtype=np.float32, order="C", input_name="y").reshape(len(x), -1)
        numbered = [f"target{index}" for index in range(targets.shape[1])] if targets.shape[1] > 1 else ["target"]
        labels = [str(label) for label in getattr(y, "columns", numbered)]
        info = DataInfo(REGRESSION, variables, ("Regression",), targets=described(labels, targets))
        class_id = np.zeros(len(x), np.int32)
        with as_value_errors():
            weight, _ = normalised(checked_weights(sample_weight, len(x)), class_id, info.classes)
            self._train(info, Sample(x=x, weight=weight, class_id=class_id, targets=targets, entry=np.arange(len(x))))
        return self

    def predict(self, X: Any) -> Array:
        """The estimated targets.

        Args:
            X: (events, variables).

        Returns:
            (events,) for one target, else (events, targets).
        """
        response = self._respond(X)
        return response[:, 0] if response.shape[1] == 1 else response

    def __sklearn_tags__(self) -> Any:
        tags, kind = super().__sklearn_tags__(), self._kind()
        tags.target_tags.multi_output = kind is not None and kind.multi_target
        return tags

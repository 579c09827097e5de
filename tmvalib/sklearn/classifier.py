"""The classifier, for two classes or more."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from tmvalib.base.arrays import Array
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import ConfigError, DataError
from tmvalib.sklearn.base import Estimator, as_value_errors
from tmvalib.sklearn.events import checked_weights, normalised
from tmvalib.sklearn.odds import LEAST_PROBABILITY, Odds


class Classifier(ClassifierMixin, Estimator):
    """Any of tmvalib's classifiers. Of two classes, the later in sorted order (1, True, "Signal") is the signal.

    Args:
        method: A type such as "BDT" or "MLP"; or a whole entry of a config's `methods`, for a combination.
        options: TMVA's option string, or a mapping. A search names single ones as `options__NTrees`.
        defaults: Whose defaults unset options take: "auto", "root6" or "guide".

    Attributes:
        model_: The trained `tmvalib.Model`, whose `predict` gives TMVA's response.
        classes_: The labels, in the order of `predict_proba`'s columns.
        class_prior_: Each class's share of the training weights.
        ranking_: The method's ranking of the variables, with the name of its measure; or None.

    Example:
        >>> import numpy as np
        >>> x = np.random.default_rng(0).normal(size=(500, 2))
        >>> Classifier("Fisher").fit(x, x[:, 0] > 0).predict([[2, 0], [-2, 0]]).tolist()
        [True, False]
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Train, with the classes scaled to equal weights as in a job.

        Args:
            X: (events, variables). A DataFrame's column names become the variables' expressions.
            y: Each event's class.
            sample_weight: Each event's weight, which may be negative.

        Returns:
            The estimator.
        """
        x, y, variables = self._training_data(X, y)
        self.classes_ = np.unique(y)
        if y.dtype.kind not in "biu":
            check_classification_targets(y)
        index, is_binary = np.searchsorted(self.classes_, y).astype(np.int32), len(self.classes_) == 2
        with as_value_errors():
            if len(self.classes_) < 2:
                raise DataError(f"all events are of one class, {y[0]}. Add events of another.")
            if not (is_binary or self.__sklearn_tags__().classifier_tags.multi_class):
                raise ConfigError(f"Only binary classification is supported by {self.method}. Book BDT or a network.")
            labels, class_id = [str(label) for label in self.classes_], 1 - index if is_binary else index
            order = slice(None, None, -1 if is_binary else 1)  # our signal comes first
            weight, shares = normalised(checked_weights(sample_weight, len(x)), class_id, labels[order])
            info = DataInfo(CLASSIFICATION, variables) if is_binary else DataInfo(MULTICLASS, variables, tuple(labels))
            no_targets = np.empty((len(x), 0), np.float32)
            sample = Sample(x=x, weight=weight, class_id=class_id, targets=no_targets, entry=np.arange(len(x)))
            self._train(info, sample)
        self.class_prior_ = shares[order]
        self._odds = Odds.fit(self.model_, replace(sample, x=self._for_model(x)), shares[0]) if is_binary else None
        return self

    def decision_function(self, X: Any) -> Array:
        """The probabilities on a logarithmic scale. For two classes it orders events as TMVA's response does.

        Args:
            X: (events, variables).

        Returns:
            The log odds of `classes_[1]`, (events,); or each class's log probability, (events, classes).
        """
        response = self._respond(X)
        if self._odds is not None:
            return self._odds(response[:, 0])
        odds = np.maximum(response, LEAST_PROBABILITY) * self.class_prior_
        return np.asarray(np.log(odds / odds.sum(axis=1, keepdims=True)))

    def predict_proba(self, X: Any) -> Array:
        """Each class's probability, in a sample whose classes have the shares `class_prior_`.

        Args:
            X: (events, variables).

        Returns:
            (events, classes).
        """
        decision = self.decision_function(X)
        return np.exp(decision if decision.ndim == 2 else -np.logaddexp(0, np.column_stack([decision, -decision])))

    def predict(self, X: Any) -> Array:
        """The most probable class.

        Args:
            X: (events, variables).

        Returns:
            A label per event.
        """
        decision = self.decision_function(X)
        return np.asarray(self.classes_[decision.argmax(axis=1) if decision.ndim == 2 else (decision > 0).astype(int)])

    def __sklearn_tags__(self) -> Any:
        tags, kind = super().__sklearn_tags__(), self._kind()
        tags.classifier_tags.multi_class = kind is None or MULTICLASS in kind.analyses
        return tags

"""What the two estimators share: their parameters, the training, and the ways to keep its result."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import PathLike
from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, TmvaError, quoted, suggest
from tmvalib.job.schema import check_name, validate
from tmvalib.methods.contract import Method, Ranking
from tmvalib.options import OptionText
from tmvalib.options.grammar import settings
from tmvalib.options.table import DEFAULT_SETS
from tmvalib.sklearn.events import described
from tmvalib.training.booking import Booking
from tmvalib.training.catalogue import method_class
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.fitting import train
from tmvalib.training.model import Model
from tmvalib.training.recipe import Recipe
from tmvalib.training.weight_file import envelope

log = logging.getLogger(__name__)

_PREFIX = "options__"
_REST_OF_A_CONFIG = {"inputs": [{"class": "Signal", "file": "X"}], "variables": ["X"]}  # what the schema requires


class FitError(TmvaError, ValueError):
    """One of our errors, as the type that scikit-learn expects of bad parameters or data."""


@contextmanager
def as_value_errors() -> Iterator[None]:
    try:
        yield
    except TmvaError as error:
        raise FitError(str(error)) from None


def _by_name(options: OptionText) -> dict[str, Any]:
    return {name if index is None else f"{name}[{index}]": value for name, index, value, _ in settings(options)}


def _merged(options: OptionText, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes come last, so that they also win over another spelling of their option."""
    return {name: value for name, value in _by_name(options).items() if name not in changes} | dict(changes)


class Estimator(BaseEstimator):
    model_: Model
    ranking_: Ranking | None
    _columns: tuple[int, ...] | None  # those that the model takes, if it has selected some

    def __init__(self, method: Any = "BDT", options: OptionText = None, defaults: str = "auto") -> None:
        self.method = method
        self.options = options
        self.defaults = defaults

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The estimator's parameters.

        Args:
            deep: Also list each option that is set, as `options__NTrees`.

        Returns:
            The values by name.
        """
        parameters: dict[str, Any] = super().get_params(deep)
        with suppress(TmvaError):  # scikit-learn wants parameters checked by `fit` alone
            parameters |= {_PREFIX + name: value for name, value in _by_name(self.options if deep else None).items()}
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        """Change parameters, or single options.

        Args:
            **parameters: `method`, `options` and `defaults`; or `options__NTrees=400`, which keeps the other options.

        Returns:
            The estimator.
        """
        changes = {key.removeprefix(_PREFIX): parameters.pop(key) for key in [*parameters] if key.startswith(_PREFIX)}
        super().set_params(**parameters)
        if changes:
            self.options = _merged(self.options, changes)
        return self

    @property
    def feature_importances_(self) -> Array:
        """The method's own ranking of the variables, scaled to a sum of 1. A variable that does harm has 0."""
        check_is_fitted(self)
        if self.ranking_ is None:
            raise AttributeError(
                f"{self.model_.method.type_name} ranks no variables. Use sklearn.inspection.permutation_importance."
            )
        importance = np.maximum(self.ranking_.importance, 0.0)
        return np.asarray(importance / (importance.sum() or 1))

    def save(self, path: PathLike, name: str | None = None) -> None:
        """Write the trained method as a TMVA weight file, whose response is that of `model_.predict`.

        Args:
            path: Such as "BDT.weights.xml".
            name: Of the method, its branch and its C++ class; its type if left out.

        Returns:
            Nothing.
        """
        check_is_fitted(self)
        if name is not None:
            check_name("method", name)
        envelope.save(replace(self.model_, name=name or self.model_.name), path)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __getstate__(self) -> dict[str, Any]:
        """The model travels as its weight file's text, which later releases read too."""
        state = dict(super().__getstate__())
        return state | {"model_": envelope.dumps(self.model_)} if "model_" in state else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"model_": envelope.loads(state["model_"])} if "model_" in state else state)

    def _kind(self) -> type[Method] | None:
        """For the tags, which must not raise."""
        with suppress(TmvaError):
            return method_class(str(self.method.get("type") if isinstance(self.method, Mapping) else self.method))
        return None

    def _training_data(self, X: Any, y: Any, **checks: Any) -> tuple[Array, Array, tuple[Variable, ...]]:
        with suppress(AttributeError):
            del self.model_  # a fit that fails must not leave the old model under new names
        x, y = validate_data(self, X, y, dtype=np.float32, order="C", ensure_min_samples=2, **checks)
        labels = getattr(self, "feature_names_in_", [f"x{index}" for index in range(x.shape[1])])
        return x, y, described(labels, x)

    def _recipe(self, analysis: str) -> Recipe:
        if self.defaults not in DEFAULT_SETS:
            raise ConfigError(f"unknown defaults {quoted(self.defaults)}. {suggest(str(self.defaults), DEFAULT_SETS)}")
        entry: dict[str, Any] = {"type": str(self.method)}
        members: Mapping[str, Any] = {}
        if isinstance(self.method, Mapping):
            entry = dict(self.method)
            if isinstance(entry.get("members"), Mapping):  # a Committee has no other booked methods to name
                members, entry["members"] = entry["members"], list(entry["members"])
            validate({"methods": {**members, "method": entry}} | _REST_OF_A_CONFIG)
        entry["options"] = _merged(entry.get("options"), _by_name(self.options))
        return RecipeBook(self.defaults, members, analysis).recipe(method_class(entry["type"]).type_name, entry)

    def _train(self, info: DataInfo, sample: Sample) -> None:
        recipe = self._recipe(info.analysis)
        for notice in recipe.check(info):
            log.warning("%s", notice)
        if isinstance(recipe, Booking):  # spares the numbers for a job's plots
            self.model_ = train(recipe, info, sample)
            self.ranking_, self._columns = self.model_.method.ranking(), None
        else:
            trained = recipe.train_with_parts(info, sample)
            self.model_, self.ranking_, self._columns = trained.model, trained.ranking, trained.columns

    def _for_model(self, x: Array) -> Array:
        return x if self._columns is None else np.ascontiguousarray(x[:, self._columns])

    def _respond(self, X: Any) -> Array:
        """(events, outputs)."""
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=np.float32, order="C")
        return self.model_.respond(Events(x=self._for_model(x)))

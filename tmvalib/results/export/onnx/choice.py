"""The config's `onnx`: which of the booked methods are written, decided before any training."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec

import numpy as np

from tmvalib.base.extras import require
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import DataInfo
from tmvalib.errors import ConfigError, FormulaError, concerning, quoted, suggest
from tmvalib.training.booking import Booking
from tmvalib.training.combined.committee import CommitteeRecipe
from tmvalib.training.recipe import Recipe
from tmvalib.training.views import Region, WithoutFold


def _check(recipe: Recipe, info: DataInfo) -> None:
    # Imported here, since it brings in every method that has a graph.
    from tmvalib.results.export.onnx.formulas import Formulas
    from tmvalib.results.export.onnx.graph import Graph, Recorded
    from tmvalib.results.export.onnx.response import builder_of

    if isinstance(recipe, Booking):
        builder_of(recipe.kind)
    if isinstance(recipe, CommitteeRecipe):
        _check(recipe.combiner, info)
    for _, inner, view in {id(part.recipe): part for part in recipe.parts(info)}.values():  # folds repeat one recipe
        if text := view.cut if isinstance(view, Region) else view.expression if isinstance(view, WithoutFold) else "":
            columns = Recorded(Graph(), "columns", np.float64)
            Formulas(columns, columns).value(on_columns(text, info).node)
        _check(inner, view.describe(info) if view else info)


def onnx_methods(
    setting: bool | Sequence[str], recipes: Mapping[str, Recipe], info: DataInfo
) -> tuple[list[str], list[str]]:
    """The methods' names, and notices. `True` passes over those without a graph; for a listed one that is an error."""
    chosen, notices = [], []
    with concerning("onnx"):
        if setting and not find_spec("onnx"):
            require("onnx", "onnx")
        for name in recipes if setting is True else setting or ():
            if name not in recipes:
                raise ConfigError(f"{quoted(name)} is not a booked method. {suggest(name, recipes)}")
            try:
                with concerning(f"method {name}"):
                    _check(recipes[name], info)
                chosen.append(name)
            except (ConfigError, FormulaError) as error:
                if setting is not True:
                    raise
                notices.append(str(error))
    return chosen, notices

"""k-fold training: a model per fold, trained on the other folds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.errors import DataError, concerning, quoted
from tmvalib.formula import doubts
from tmvalib.methods.contract import Ranking
from tmvalib.options import Options
from tmvalib.options.grammar import as_string
from tmvalib.training.combined.base import Combination, CombinedMethod
from tmvalib.training.combined.category import taking_all_variables
from tmvalib.training.curves import CURVE_FAMILIES
from tmvalib.training.model import Model
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.views import WithoutFold, fold_by_expression, fold_of


def respond_by_fold(
    models: Sequence[Model], folds: Array, events: Events, answer: Callable[[Model, Events], Array] = Model.respond
) -> Array:
    """Each event's response from the model that never saw its fold; NaN for an event in no fold."""
    response = np.full((len(events), models[0].info.output_count), np.nan)
    for fold, model in enumerate(models):
        response[folds == fold] = answer(model, events.take(folds == fold)).reshape(-1, response.shape[1])
    return response


def _require_exact(label: str, values: Array) -> None:
    """A rounded event number would silently choose a model that was trained on the event."""
    if values.dtype.kind == "f":
        limit = 2 ** (np.finfo(values.dtype).nmant + 1)
        if (np.isfinite(values) & (np.abs(values) >= limit)).any():
            raise DataError(
                f"{quoted(label)} chooses the fold, but it comes as {values.dtype}, which rounds whole numbers from "
                f"{limit:,} on. Give it as integers: a column of a table, or array('q') in the Reader. "
                "If the branch itself is stored so, declare the spectator as int(branch)."
            )


class Folds(CombinedMethod):
    """Trains a method once per fold of the training sample, each time without that fold. Book it by adding
    `folds` to the method.

    With a fold expression such as eventNumber%5, every event is answered by the model that never saw its fold,
    so training events can be used in the analysis. With random folds, the models are averaged.
    """

    type_name = "Folds"
    expression: str  # empty for random folds
    seed: int
    rounds_spectators = False  # to single precision, before the expression sees them

    def needed_spectators(self) -> set[int]:
        own = on_columns(self.expression, self.info).spectators if self.expression else ()
        return set(own) | super().needed_spectators()

    def predict(self, events: Events) -> Array:
        self.require_spectators(events)
        if self.expression:
            return respond_by_fold(self.models, self._chosen(events), events)
        return np.sum([model.respond(events) for model in self.models], axis=0) / len(self.models)

    def errors(self, events: Events) -> Array | None:
        self.require_spectators(events)
        return respond_by_fold(self.models, self._chosen(events), events, Model.error) if self.expression else None

    def _chosen(self, events: Events) -> Array:
        """Each event's fold by the expression, or -1."""
        if self.rounds_spectators:
            events = replace(events, spectators=tuple(column.astype(np.float32) for column in events.spectators))
        folds = fold_by_expression(self.info, events, len(self.models), self.expression)
        for index in on_columns(self.expression, self.info).spectators:
            if not self.rounds_spectators:
                _require_exact(self.info.spectators[index].label, events.spectators[index])
            folds[np.isnan(events.spectators[index])] = -1
        return folds

    def folds(self, sample: Sample) -> Array:
        return fold_of(self.info, sample, len(self.models), self.expression, self.seed)

    def out_of_fold(self, sample: Sample) -> Array:
        return respond_by_fold(self.models, self.folds(sample), sample)

    def write_weights(self) -> Element:
        rounding = {"RoundsSpectators": True} if self.rounds_spectators else {}
        return self._write_models(Expression=self.expression, Seed=self.seed, **rounding)

    def read_weights(self, weights: Element) -> None:
        self._read_models(weights)
        self._expect_all_variables(self.models)
        self.expression, self.seed = xml.attribute(weights, "Expression", str), xml.attribute(weights, "Seed", int)
        self.rounds_spectators = bool(xml.attribute(weights, "RoundsSpectators", int, 0))
        self.needed_spectators()  # raises if the expression means nothing

    def cpp(self, code: Code) -> str:
        count, outputs = len(self.models), self.info.output_count
        if not self.expression:
            return f"""
                {self._cpp_models(code, self.models)}
                std::fill(y, y + {outputs}, 0.0);
                for (int fold = 0; fold < {count}; ++fold) {{
                  double one[{outputs}];
                  models[fold](in, one);
                  for (int i = 0; i < {outputs}; ++i) y[i] += one[i] / {count};
                }}"""
        formula = on_columns(self.expression, self.info)
        exact = "".join(f" && std::fabs(in.spectators[{i}]) < 9007199254740992.0" for i in sorted(formula.spectators))
        value = formula.cpp(code)
        if self.rounds_spectators:
            value, exact = re.sub(r"in\.spectators\[\d+\]", r"double(float(\g<0>))", value), ""
        return f"""
            {self._cpp_models(code, self.models)}
            std::fill(y, y + {outputs}, std::numeric_limits<double>::quiet_NaN());
            const double value = {value};
            // From 2^53 on a double no longer tells neighbouring event numbers apart.
            if (std::isfinite(value) && value == std::floor(value){exact}) {{
              models[(static_cast<int>(std::fmod(value, {count})) + {count}) % {count}](in, y);
            }}"""

    def describe(self) -> str:
        choice = f"chosen by {self.expression}" if self.expression else "averaged"
        lines = [f"{len(self.models)} {self.models[0].method.type_name} models, {choice}"]
        if chosen := self.models[0].method.chosen:
            lines.append(f"Fold 0 chose {as_string(chosen)}")
        return "\n".join(lines)


@dataclass(frozen=True)
class FoldsRecipe(Combination):
    name: str
    options: Options
    recipe: Recipe
    count: int
    expression: str
    seed: int

    def entry(self) -> dict[str, Any]:
        entry = self.recipe.entry()
        folds = {"count": self.count, "expression": self.expression, "seed": self.seed}
        return entry | {"options": entry["options"] | self.options.changed(), "folds": folds}

    def shown_options(self) -> dict[str, Any]:
        return self.recipe.shown_options() | self.options.changed()

    def plot_families(self) -> tuple[str, ...]:
        return (
            *(family for family in self.recipe.plot_families() if family in CURVE_FAMILIES),
            *super().plot_families(),
        )

    def parts(self, info: DataInfo) -> list[Part]:
        views = (WithoutFold(fold, self.count, self.expression, self.seed) for fold in range(self.count))
        return [Part(f"fold {view.fold}", self.recipe, view) for view in views]

    def check(self, info: DataInfo) -> list[str]:
        notices = []
        if self.expression:
            with concerning("folds"):
                formula = on_columns(self.expression, info)
            notices += doubts(self.expression)
            if self.seed:
                notices.append("the seed of the folds has no effect with an expression.")
            if any(re.search(r"\bEntry\$", info.spectators[index].expression) for index in formula.spectators):
                notices.append(
                    "Entry$ counts through all files of an input in training, but starts anew in each applied file, "
                    "so an event can change its fold. Use an event number, or LocalEntry$."
                )
        return notices + super().check(info)

    def combine(self, info: DataInfo, sample: Sample, parts: Sequence[Trained]) -> tuple[Trained, Array]:
        method = Folds(self.options, info)
        method.models = [taking_all_variables(part.model, info) for part in parts]
        method.expression, method.seed = self.expression, self.seed
        folds, response, name = method.folds(sample), method.out_of_fold(sample), score_name(info)
        scores = [score(info, response[folds == fold], sample.take(folds == fold)) for fold in range(self.count)]
        tables: dict[str, list[dict[str, Any]]] = {
            "Folds": [{"fold": k, "events": int((folds == k).sum()), name: value} for k, value in enumerate(scores)]
        }
        ranking = None
        rankings = [part.ranking for part in parts if part.ranking]
        if len(rankings) == self.count:
            importance = np.array([ranking.importance for ranking in rankings], float)
            ranking = Ranking(f"{rankings[0].measure}, mean of folds", importance.mean(axis=0))
            tables["Ranking by fold"] = [
                {"variable": label, "mean": values.mean(), "spread": values.std(ddof=1)}
                | {f"fold {fold}": value for fold, value in enumerate(values)}
                for label, values in zip(info.labels, importance.T, strict=True)
            ]
        summary = {
            f"fold_{name}s": scores,
            f"fold_{name}_mean": np.mean(scores),
            f"fold_{name}_spread": np.std(scores, ddof=1),
            f"out_of_fold_{name}": score(info, response, sample),
        }
        curves = {
            family: data | {"y_label": f"{data['y_label']} (fold 0)"}
            for family, data in parts[0].diagnostics.items()
            if family in CURVE_FAMILIES
        }
        trained = Trained(self.wrap(method, sample), 0.0, ranking, curves, tables, summary)
        if self.options["CreateMVAPdfs"] and not self.expression:
            response = trained.model.respond(sample)  # the PDFs describe the average, which is what is applied
        return trained, response

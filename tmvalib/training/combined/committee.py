"""Committee: the responses of other methods are the variables of a combiner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.data.info import MULTICLASS, DataInfo, Variable
from tmvalib.data.sample import Events, Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.errors import concerning
from tmvalib.methods.contract import Cost
from tmvalib.options import Options
from tmvalib.training.combined.base import Combination, CombinedMethod
from tmvalib.training.combined.category import taking_all_variables
from tmvalib.training.combined.folds import respond_by_fold
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.views import WithoutFold, fold_of, with_ranges


def _outputs_used(info: DataInfo) -> int:
    """Class probabilities sum to one, so the last would be collinear with the others."""
    return info.output_count - (info.analysis == MULTICLASS)


def _as_variables(responses: Sequence[Array], info: DataInfo) -> Array:
    return np.hstack([response[:, : _outputs_used(info)] for response in responses]).astype(np.float32)


class Committee(CombinedMethod):
    """Feeds the responses of booked methods to a combiner.

    It gains where the members err on different events: see the overlap matrix of the evaluation. The combiner
    only learns from responses to events that a member was not trained on, so it does not trust an overtrained
    member. A simple combiner such as LD is usually enough.
    """

    type_name = "Committee"  # `models` are the members, then the combiner

    def predict(self, events: Events) -> Array:
        *members, combiner = self.models
        x = _as_variables([member.respond(events) for member in members], self.info)
        return combiner.respond(Events(x=x, spectators=events.spectators))

    def write_weights(self) -> Element:
        return self._write_models()

    def read_weights(self, weights: Element) -> None:
        self._read_models(weights)
        *members, combiner = self.models
        self._expect_all_variables(members)
        xml.expect("variables of the combiner", len(combiner.info.variables), len(members) * _outputs_used(self.info))

    def cpp(self, code: Code) -> str:
        members, used = len(self.models) - 1, _outputs_used(self.info)
        return f"""
            {self._cpp_models(code, self.models)}
            double responses[{members * used}];
            for (int member = 0; member < {members}; ++member) {{
              double one[{self.info.output_count}];
              models[member](in, one);
              for (int i = 0; i < {used}; ++i) responses[member * {used} + i] = static_cast<float>(one[i]);
            }}
            Input combined = in;
            combined.x = responses;
            models[{members}](combined, y);"""

    def describe(self) -> str:
        *members, combiner = self.models
        names = ", ".join(member.name for member in members)
        return f"{combiner.method.type_name} on the responses of {names}\n{combiner.method.describe()}".strip()


@dataclass(frozen=True)
class CommitteeRecipe(Combination):
    name: str
    options: Options
    members: tuple[Recipe, ...]
    combiner: Recipe
    fold_count: int

    def entry(self) -> dict[str, Any]:
        return {
            "type": "Committee",
            "options": self.options.changed(),
            "members": [{"name": member.name, **member.entry()} for member in self.members],
            "combiner": self.combiner.entry(),
            "member_folds": self.fold_count,
        }

    def parts(self, info: DataInfo) -> list[Part]:
        """For each member: its training on all events, then one without each fold."""
        parts = []
        for member in self.members:
            parts.append(Part(f"member {member.name}", member, None))
            for fold in range(self.fold_count):
                view = WithoutFold(fold, self.fold_count, "", 0)
                parts.append(Part(f"member {member.name}, fold {fold}", member, view))
        return parts

    def _combiner_info(self, info: DataInfo) -> DataInfo:
        labels = [label for member in self.members for label in info.output_names(member.name)[: _outputs_used(info)]]
        return replace(info, variables=tuple(Variable(label, label, label) for label in labels))

    def check(self, info: DataInfo) -> list[str]:
        notices = super().check(info)
        with concerning("combiner"):
            return notices + self.combiner.check(self._combiner_info(info))

    def cost(self, info: DataInfo, events: int) -> Cost:
        parts, combiner = super().cost(info, events), self.combiner.cost(self._combiner_info(info), events)
        return Cost(parts.seconds + combiner.seconds, parts.megabytes + combiner.megabytes)

    def combine(self, info: DataInfo, sample: Sample, parts: Sequence[Trained]) -> tuple[Trained, Array]:
        models, stride = [taking_all_variables(part.model, info) for part in parts], self.fold_count + 1
        folds = fold_of(info, sample, self.fold_count, "", 0)
        responses = [respond_by_fold(models[i + 1 : i + stride], folds, sample) for i in range(0, len(models), stride)]
        stacked = replace(sample, x=_as_variables(responses, info))
        with concerning("combiner"):
            described = with_ranges(self._combiner_info(info), stacked.x)
            combiner = self.combiner.train_with_parts(described, stacked)
        method = Committee(self.options, info)
        method.models = [*models[::stride], combiner.model]
        rows = [
            {"member": member.name, f"out-of-fold {score_name(info)}": score(info, response, sample)}
            for member, response in zip(self.members, responses, strict=True)
        ]
        tables: dict[str, list[dict[str, Any]]] = {"Members": rows}
        if combiner.ranking:
            ranked = zip(described.labels, combiner.ranking.importance, strict=True)
            tables["Combiner's ranking"] = [
                {"input": label, combiner.ranking.measure: value} for label, value in ranked
            ]
        return Trained(self.wrap(method, sample), tables=tables), combiner.model.respond(stacked)

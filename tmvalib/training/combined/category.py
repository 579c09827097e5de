"""Category: a method and a subset of the variables per region."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.column_expressions import on_columns
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.data.scoring import score, score_name
from tmvalib.errors import ConfigError, concerning, quoted
from tmvalib.formula import doubts
from tmvalib.methods.contract import CutsMethod
from tmvalib.options import Options
from tmvalib.training.combined.base import Combination, CombinedMethod
from tmvalib.training.common_options import option_table
from tmvalib.training.model import Model
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.views import Region, lacking, membership
from tmvalib.training.weight_file.fidelity import tmva_caveats

log = logging.getLogger(__name__)


class Category(CombinedMethod):
    """Divides the events into regions by cuts on variables or spectators, and trains a method of its own, on
    variables of its own, in each.

    It helps where the variables' distributions or their meaning change between regions, such as barrel and
    endcap. The regions must be disjoint. An event in no region gets the response 0.
    """

    type_name = "Category"
    regions: list[Region]

    def needed_spectators(self) -> set[int]:
        return super().needed_spectators().union(*(region.spectators(self.info) for region in self.regions))

    def _by_region(self, events: Events, errors: bool) -> Array:
        self.require_spectators(events)
        inside = membership([region.cut for region in self.regions], self.info, events)
        result = np.full((len(events), self.info.output_count), -1.0 if errors else 0.0)
        for region, model, rows in zip(self.regions, self.models, inside, strict=True):
            selected = region.select(self.info, events, rows)
            result[rows] = (model.error if errors else model.respond)(selected).reshape(-1, result.shape[1])
        unknown = lacking(events, self.needed_spectators())
        result[unknown] = np.nan
        outside = int((~inside.any(axis=0) & ~unknown).sum())
        if outside and not errors:
            log.warning("%d of %d events lie in no category and get the response 0.", outside, len(events))
        return result

    def predict(self, events: Events) -> Array:
        return self._by_region(events, errors=False)

    def errors(self, events: Events) -> Array:
        return self._by_region(events, errors=True)

    def write_weights(self) -> Element:
        weights = self._write_models()
        for node, region, model in zip(weights, self.regions, self.models, strict=True):
            node.set("Cut", region.cut)
            # TMVA joins the labels with colons. No list means all variables.
            node.set("Variables", "" if model.info.labels == self.info.labels else ":".join(model.info.labels))
        return weights

    def read_weights(self, weights: Element) -> None:
        self._read_models(weights)
        self.regions = []
        for node, model in zip(weights.findall("SubMethod"), self.models, strict=True):
            self.regions.append(Region(xml.attribute(node, "Cut", str), tuple(model.info.labels)))
        self.needed_spectators()  # raises if a cut or a label means nothing

    def cpp(self, code: Code) -> str:
        count = len(self.info.variables)
        lines = [self._cpp_models(code, self.models), "int regions = 0;"]
        lines.append(f"std::fill(y, y + {self.info.output_count}, 0.0);")
        for index, region in enumerate(self.regions):
            columns = region.columns(self.info)
            values = ", ".join(f"x[{i}]" if i < count else f"float(in.spectators[{i - count}])" for i in columns)
            lines += [
                f"if (({on_columns(region.cut, self.info).cpp(code)}) > 0.5) {{",
                f"  const double own[] = {{{values}}};",
                "  Input selected = in;",
                "  selected.x = own;",
                f"  models[{index}](selected, y);",
                "  ++regions;",
                "}",
            ]
        unusable = ["regions > 1", *(f"std::isnan(in.spectators[{i}])" for i in sorted(self.needed_spectators()))]
        nan = "std::numeric_limits<double>::quiet_NaN()"
        lines.append(f"if ({' || '.join(unusable)}) std::fill(y, y + {self.info.output_count}, {nan});")
        return "\n".join(lines)

    def tmva_caveats(self) -> list[str]:
        caveats = []
        for region, model in zip(self.regions, self.models, strict=True):
            caveats += [*_beyond_tmva(region.cut, self.info), *tmva_caveats(model)]
            if isinstance(model.method, CutsMethod):
                caveats.append("It passes no signal efficiency to Cuts inside a Category, which then answers 0.")
        return caveats

    def describe(self) -> str:
        return "\n".join(
            f"{region.cut}: {model.method.type_name} on {', '.join(model.info.labels)}"
            for region, model in zip(self.regions, self.models, strict=True)
        )


def respond_in_job(model: Model, events: Events) -> Array:
    """The responses, with 0 for the NaN that a Category gives to events without its spectators: a job keeps those."""
    response = model.respond(events)
    if isinstance(model.method, Category):
        response[lacking(events, model.method.needed_spectators())] = 0
    return response


def taking_all_variables(model: Model, info: DataInfo) -> Model:
    """For events with the variables of `info`, of which the model may have kept only some."""
    if model.info.labels == info.labels:
        return model
    method = Category(option_table(Category).parse(), info)
    method.regions, method.models = [Region("1", tuple(model.info.labels))], [replace(model, output_pdfs=None)]
    return replace(model, method=method, chain=Chain())


def _beyond_tmva(cut: str, info: DataInfo) -> list[str]:
    """TMVA's Reader evaluates cuts on a tree whose branches are named by the columns' expressions."""
    parsed = on_columns(cut, info)
    used = [info.variables[i] for i in parsed.variables] + [info.spectators[i] for i in parsed.spectators]
    return [
        f"TMVA's Reader would misread the cuts on {quoted(column.label)}, though tmvalib and the C++ class do not. "
        "For that Reader, write them with plain branches that are declared as spectators."
        for column in used
        if column.expression not in re.findall(r"[\w.]+", cut)
    ]


@dataclass(frozen=True)
class CategoryRecipe(Combination):
    name: str
    options: Options
    regions: tuple[Region, ...]
    recipes: tuple[Recipe, ...]

    def entry(self) -> dict[str, Any]:
        categories = [
            {"cut": region.cut, "variables": list(region.variables), "name": recipe.name, **recipe.entry()}
            for region, recipe in zip(self.regions, self.recipes, strict=True)
        ]
        return {"type": "Category", "options": self.options.changed(), "categories": categories}

    def parts(self, info: DataInfo) -> list[Part]:
        cuts = tuple(region.cut for region in self.regions)
        return [
            Part(f"category {quoted(region.cut)}", recipe, replace(region, other_cuts=cuts[:i] + cuts[i + 1 :]))
            for i, (region, recipe) in enumerate(zip(self.regions, self.recipes, strict=True))
        ]

    def check(self, info: DataInfo) -> list[str]:
        if not self.regions:
            raise ConfigError("a Category needs `categories`. List a cut and a method type for each.")
        notices = []
        for region in self.regions:
            with concerning(f"category {quoted(region.cut)}"):
                notices += [*doubts(region.cut), *_beyond_tmva(region.cut, info)]
                region.columns(info)
        return list(dict.fromkeys(notices)) + super().check(info)

    def combine(self, info: DataInfo, sample: Sample, parts: Sequence[Trained]) -> tuple[Trained, Array]:
        method = Category(self.options, info)
        method.regions, method.models = list(self.regions), [part.model for part in parts]
        model = self.wrap(method, sample)
        response, unknown = respond_in_job(model, sample), lacking(sample, method.needed_spectators())
        if unknown.any():
            log.warning(
                "%d training events lack a spectator that the categories use. They are in no category, and count with "
                "the response 0 in the evaluation; applied, they get NaN. Cut them away, or give the spectator a value "
                "as in Alt$(Jet_pt[1], -1).",
                unknown.sum(),
            )
        inside = membership([region.cut for region in self.regions], info, sample) & ~unknown
        rows = [
            {
                "cut": region.cut,
                "type": part.model.method.type_name,
                "variables": ", ".join(part.model.info.labels),
                "training events": int(rows.sum()),
                f"training {score_name(info)}": score(info, response[rows], sample.take(rows)),
            }
            for region, part, rows in zip(self.regions, parts, inside, strict=True)
        ]
        outside = int((~inside.any(axis=0)).sum())
        if outside:
            rows.append(dict.fromkeys(rows[0], "") | {"cut": "(no category)", "training events": outside})
        return Trained(
            model, tables={"Categories": rows}, summary={"training_events_in_no_category": outside}
        ), response

"""What Category, Committee and Folds share: complete models inside a method."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar
from xml.etree.ElementTree import Element

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.clock import work_clock
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import ANALYSES, DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import DataError, OptionError, concerning
from tmvalib.methods.contract import Method
from tmvalib.training.common_options import check_pdf_booking
from tmvalib.training.model import Model
from tmvalib.training.model_cpp import define_response
from tmvalib.training.output_pdfs import OutputPdfs
from tmvalib.training.recipe import Recipe, Trained
from tmvalib.training.weight_file.envelope import from_element, to_element


class CombinedMethod(Method):
    analyses: ClassVar[tuple[str, ...]] = ANALYSES
    multi_target = True
    accepts_infinity = True  # each model inside decides for itself

    models: list[Model]

    def fit(self, sample: Sample) -> None:
        raise TypeError(f"a {self.type_name} is put together by its recipe")

    def needed_spectators(self) -> set[int]:
        return set().union(*(model.method.needed_spectators() for model in self.models))

    def require_spectators(self, events: Events) -> None:
        missing = [self.info.spectators[i].label for i in self.needed_spectators() if i >= len(events.spectators)]
        if missing:
            raise DataError(f"this {self.type_name} needs the spectators {', '.join(missing)}. Add them as columns.")

    def _write_models(self, **attributes: Any) -> Element:
        weights = xml.element("Weights", NSubMethods=len(self.models), **attributes)
        for index, model in enumerate(self.models):
            weights.append(to_element(model, "SubMethod"))
            weights[-1].attrib = {"Index": str(index), **weights[-1].attrib}
        return weights

    def _read_models(self, weights: Element) -> None:
        nodes = xml.children(weights, "SubMethod", max(1, xml.attribute(weights, "NSubMethods", int)))
        self.models = [from_element(node) for node in nodes]
        self._expect_outputs()

    def _expect_outputs(self) -> None:
        for model in self.models:
            xml.expect(f"outputs of {model.name}", model.info.output_count, self.info.output_count)

    def _expect_all_variables(self, models: Sequence[Model]) -> None:
        for model in models:
            xml.expect(f"variables of {model.name}", len(model.info.variables), len(self.info.variables))

    def _cpp_models(self, code: Code, models: Sequence[Model]) -> str:
        """A statement that declares the array `models` of response functions."""
        functions = ", ".join(define_response(model, code) for model in models)
        return f"void (*const models[])(const Input&, double*) = {{{functions}}};"


class Combination(Recipe):
    """A recipe whose training only puts its parts together."""

    def check(self, info: DataInfo) -> list[str]:
        if self.options.is_changed("VarTransform"):
            raise OptionError("VarTransform belongs in the options of the methods that are combined. Move it there.")
        notices = [*self.options.notices, *check_pdf_booking(self.options, info)]
        # Folds repeat one recipe many times.
        for part in {id(part.recipe): part for part in reversed(self.parts(info))}.values():
            with concerning(part.label):
                notices += part.recipe.check(part.view.describe(info) if part.view else info)
            if part.recipe.is_cuts():
                notices.append(
                    "in a combination, Cuts has no working point: it answers with the tightest selection passed."
                )
        return list(dict.fromkeys(notices))

    @abstractmethod
    def combine(self, info: DataInfo, sample: Sample, parts: Sequence[Trained]) -> tuple[Trained, Array]:
        """The result, and the responses to the training events that output PDFs should describe."""

    def wrap(self, method: Method, sample: Sample) -> Model:
        return Model(self.name, method, Chain(), training_events=len(sample))

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        start = work_clock()
        trained, response = self.combine(info, sample, parts)
        model = trained.model
        if self.options["CreateMVAPdfs"]:
            used = sample.weight > 0 if self.options["IgnoreNegWeightsInTraining"] else sample.weight != 0
            pdfs = OutputPdfs.fit(self.name, response[used, 0], sample.take(used), self.options)
            model = replace(model, output_pdfs=pdfs)
        return replace(trained, model=model, seconds=work_clock() - start + sum(p.seconds for p in parts))

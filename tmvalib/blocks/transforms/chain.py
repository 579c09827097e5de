"""A chain of transformations, as booked by `VarTransform`."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.transforms.automatic import AUTOMATIC, automatic_chain
from tmvalib.blocks.transforms.selection import TARGET, VARIABLE, Selection
from tmvalib.blocks.transforms.spelling import Request, normalise_chain, parse_chain
from tmvalib.blocks.transforms.step import KINDS, Step
from tmvalib.blocks.transforms.transformation import Columnwise, Transformation
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError, OptionError, concerning, quoted, suggest

__all__ = ["Chain", "check_chain", "classwise_notices", "normalise_chain"]

log = logging.getLogger(__name__)

_LONGEST_FORMULA = 100_000  # characters
_VALUES_PER_BLOCK = 1 << 14  # intermediate results stay in the cache, and need no fresh pages of memory


class _Plan(NamedTuple):
    request: Request
    selection: Selection
    reference_class: int | None


def _plans(text: str, info: DataInfo) -> list[_Plan]:
    plans: list[_Plan] = []
    for request in parse_chain(text):
        with concerning(f"transformation {request}"):
            name = request.class_name
            if name and name not in info.classes:
                raise OptionError(f"there is no class {quoted(name)}. {suggest(name, (*info.classes, 'AllClasses'))}")
            selection = Selection.booked(request, info)
            if selection.positions(TARGET) and not issubclass(KINDS[request.letter], Columnwise):
                raise OptionError("only Norm, Gauss and Uniform can transform targets. Select variables alone.")
            # TMVA's Reader undoes only the first transformation of the targets.
            if selection.positions(TARGET) and any(plan.selection.positions(TARGET) for plan in plans):
                if request.selection:
                    raise OptionError("an earlier transformation has the targets already. Limit one of them to _V_.")
                selection = selection.part(selection.positions(VARIABLE))
            plans.append(_Plan(request, selection, info.classes.index(name) if name else None))
    return plans


def check_chain(text: str, info: DataInfo) -> None:
    """Raise OptionError if the chain names a class or variable that the job lacks."""
    if text != AUTOMATIC:
        _plans(text, info)


def classwise_notices(text: str) -> list[str]:
    """For the `check` of a method with `classwise_transforms`."""
    requests = parse_chain(text)
    return [
        f"The class in VarTransform={request} has no effect: this method transforms each class in its own way."
        for index, request in enumerate(requests)
        if request.class_name and _is_linear(requests[index:])
    ]


def _in_blocks(values: Array, steps: Sequence[Step], reference_class: int | None = None) -> Array:
    """(events, columns) after the steps."""
    if not steps:
        return values
    result = np.empty(values.shape, np.float32)

    def transform(start: int, stop: int) -> None:
        columns = np.array(values[start:stop].T, np.float32, order="C")
        for step in steps:
            step.apply(columns, reference_class)
        result[start:stop] = columns.T

    map_blocks(transform, len(values), max(_VALUES_PER_BLOCK // values.shape[1], 1024))
    return result


def _is_linear(requests: Iterable[Request]) -> bool:
    """Densities under two transformations can be compared only if their Jacobians are equal, or constant."""
    return not any(request.letter in "GU" for request in requests)


def _fit_to(plan: _Plan, sample: Sample, earlier: "Chain", hypothesis: int | None = None) -> Transformation:
    if not sample.weight.sum() > 0:
        raise DataError("the weights of its events do not have a positive sum. Add events.")
    inputs = plan.selection.inputs
    seen = {VARIABLE: earlier.transform(sample.x, hypothesis), TARGET: sample.targets}
    values = np.array([seen[column.role][:, column.place] for column in inputs])
    return KINDS[plan.request.letter].fit(values, sample.weight, [column.label for column in inputs])


@dataclass(frozen=True)
class Chain:
    steps: tuple[Step, ...] = ()

    @classmethod
    def fit(cls, text: str, info: DataInfo, sample: Sample, classwise: bool = True) -> "Chain":
        """`classwise=False` saves fitting to each class, if `transform` will never get a `reference_class`."""

        def events_of(class_id: int | None) -> Sample:
            return sample if class_id is None else sample.take(sample.class_id == class_id)

        chain = cls()
        class_count = len(info.classes) if len(info.classes) > 1 else 0
        plans = _plans(automatic_chain(info, sample) if text == AUTOMATIC else text, info)
        for index, plan in enumerate(plans):
            with concerning(f"transformation {plan.request}"):
                # TMVA's Reader ignores the booked class and uses the last entry, so that is where ours goes.
                usual = _fit_to(plan, events_of(plan.reference_class), chain)
            by_class = [usual] * class_count
            if classwise and info.analysis == CLASSIFICATION and _is_linear(p.request for p in plans[index:]):
                try:
                    by_class = [_fit_to(plan, events_of(k), chain, k) for k in range(class_count)]
                except DataError as error:
                    log.info("Transformation %s is the same for both classes, as within one: %s", plan.request, error)
            chain = cls((*chain.steps, Step(plan.selection, (*by_class, usual))))
        return chain

    def _steps_on(self, role: str) -> list[Step]:
        return [step.part(positions) for step in self.steps if (positions := step.selection.positions(role))]

    @cached_property
    def variable_steps(self) -> list[Step]:
        return self._steps_on(VARIABLE)

    @cached_property
    def target_steps(self) -> list[Step]:
        return self._steps_on(TARGET)[:1]  # all that TMVA's Reader undoes; our own chains have no more

    def transform(self, x: Array, reference_class: int | None = None) -> Array:
        """float32 to float32. `reference_class` is for methods that transform under each class's hypothesis."""
        return _in_blocks(x, self.variable_steps, reference_class)

    def transform_targets(self, targets: Array) -> Array:
        return _in_blocks(targets, self.target_steps)

    def restore_targets(self, response: Array) -> Array:
        """(events, targets) in the targets' own units. NaN stays NaN."""
        if not self.target_steps:
            return response
        columns = np.array(response.T, np.float64)
        self.target_steps[0].invert(columns)
        return np.where(np.isnan(response).any(axis=1, keepdims=True), np.nan, columns.T)

    def expressions(self, expressions: Sequence[str]) -> list[str] | None:
        """Each transformed variable as a ROOT formula of the given ones; None after Gauss or Uniform."""
        result = list(expressions)
        for step in self.variable_steps:
            formulas = step.under(None).formulas([result[column.place] for column in step.selection.inputs])
            # Each matrix multiplies the length by the number of variables.
            if formulas is None or max(map(len, formulas)) > _LONGEST_FORMULA:
                return None
            for column, formula in zip(step.selection.outputs, formulas, strict=True):
                result[column.place] = formula
        return result

    def to_xml(self) -> Element:
        node = xml.element("Transformations", NTransformations=len(self.steps))
        node.extend([step.to_xml() for step in self.steps])
        return node

    @classmethod
    def from_xml(cls, node: Element | None, info: DataInfo) -> "Chain":
        if node is None:
            return cls()
        stored = xml.children(node, "Transform", xml.attribute(node, "NTransformations", int, len(node)))
        return cls(tuple(Step.from_xml(part, info) for part in stored if part.get("Name") not in ("Id", "Identity")))

    def cpp_transform(self, code: Code, classwise: bool = True) -> str:
        """Define `name(double* x, int referenceClass)`, in place, with -1 for None; return the name.

        `classwise=False` leaves out the classes' own tables, if `referenceClass` will always be -1.
        """
        lines = ["(void)x;", "(void)referenceClass;"]
        for step in self.variable_steps:
            own = [k for k in (0, 1) if classwise and step.under(k) is not step.under(None)]
            branches = [f"if (referenceClass == {k}) {step.cpp(code, k)} else " for k in own]
            lines.append("".join(branches) + step.cpp(code, None))
        return code.function("transform", "double* x, int referenceClass", "\n".join(lines))

    def cpp_restore_targets(self, code: Code) -> str:
        """Define `name(double* y)`, in place; return the name."""
        lines = ["(void)y;", *(step.cpp_inverse(code) for step in self.target_steps)]
        return code.function("restore", "double* y", "\n".join(lines))

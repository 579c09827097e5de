"""One link of a chain: a selection of columns with its transformation for each class."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.density.pdf import CPP_CLAMPED
from tmvalib.blocks.transforms.cumulative import Gaussianisation, Uniformisation
from tmvalib.blocks.transforms.linear import Decorrelation, PrincipalComponents, Rearrangement
from tmvalib.blocks.transforms.ranges import Normalisation
from tmvalib.blocks.transforms.selection import VARIABLE, Column, Selection
from tmvalib.blocks.transforms.transformation import Columnwise, Transformation
from tmvalib.data.info import DataInfo
from tmvalib.errors import WeightFileError, quoted, suggest

KINDS: dict[str, type[Transformation]] = {
    "N": Normalisation,
    "D": Decorrelation,
    "P": PrincipalComponents,
    "G": Gaussianisation,
    "U": Uniformisation,
}
_STORED_KINDS: dict[str, type[Transformation]] = {
    "Normalize": Normalisation,
    "Decorrelation": Decorrelation,
    "PCA": PrincipalComponents,
    "Gauss": Gaussianisation,
    "Uniform": Uniformisation,
    "Rearrange": Rearrangement,
}
_LARGEST = float(np.finfo(np.float32).max)  # results stop here, since methods count on finite values


def _places(columns: Sequence[Column]) -> list[int]:
    return [column.place for column in columns]


def _cpp_block(code: Code, array: str, source: Sequence[Column], body: str, goal: Sequence[Column], value: str) -> str:
    read, written = (code.table("places", np.array(_places(columns))) for columns in (source, goal))
    lines = [
        f"double v[{len(source)}];",
        f"for (int i = 0; i < {len(source)}; ++i) v[i] = {array}[{read}[i]];",
        textwrap.dedent(body).strip(),
        f"for (int i = 0; i < {len(source)}; ++i) {array}[{written}[i]] = {value};",
    ]
    return "{\n" + textwrap.indent("\n".join(lines), "  ") + "\n}"


@dataclass(frozen=True)
class Step:
    selection: Selection
    # One per class for the methods that test each hypothesis, then the one that all other methods use.
    by_class: tuple[Transformation, ...]

    def part(self, positions: list[int]) -> "Step":
        if len(positions) == len(self.selection.inputs):
            return self
        parts = (each.part(positions) if isinstance(each, Columnwise) else each for each in self.by_class)
        return Step(self.selection.part(positions), tuple(parts))

    def under(self, reference_class: int | None) -> Transformation:
        return self.by_class[-1 if reference_class is None else min(reference_class, len(self.by_class) - 1)]

    def apply(self, columns: Array, reference_class: int | None = None) -> None:
        """Transform (columns, events) in place."""
        with np.errstate(over="ignore"):
            result = self.under(reference_class).apply(columns[_places(self.selection.inputs)])
        columns[_places(self.selection.outputs)] = result.clip(-_LARGEST, _LARGEST, out=result)

    def invert(self, columns: Array) -> None:
        columns[_places(self.selection.inputs)] = self._columnwise().invert(columns[_places(self.selection.outputs)])

    def _columnwise(self) -> Columnwise:
        transformation = self.by_class[-1]
        assert isinstance(transformation, Columnwise)
        return transformation

    def cpp(self, code: Code, reference_class: int | None) -> str:
        code.shared(CPP_CLAMPED)
        inputs, outputs = self.selection
        rounded = f"float(clamped(v[i], -{_LARGEST}, {_LARGEST}))"
        return _cpp_block(code, "x", inputs, self.under(reference_class).cpp(code), outputs, rounded)

    def cpp_inverse(self, code: Code) -> str:
        inputs, outputs = self.selection
        return _cpp_block(code, "y", outputs, self._columnwise().cpp_inverse(code), inputs, "v[i]")

    def to_xml(self) -> Element:
        kind = type(self.by_class[-1])
        node = xml.element("Transform", Name=kind.xml_name)
        self.selection.write(node)
        kind.write(node, self.by_class)
        return node

    @classmethod
    def from_xml(cls, node: Element, info: DataInfo) -> "Step":
        name = xml.attribute(node, "Name", str)
        if name not in _STORED_KINDS:
            raise WeightFileError(f"unknown transformation {quoted(name)}. {suggest(name, _STORED_KINDS)}")
        kind = Uniformisation if node.get("FlatOrGauss") == Uniformisation.shape else _STORED_KINDS[name]
        selection, kept, width = Selection.read(node, info)
        by_class = kind.read(node, width)
        if not by_class:
            raise WeightFileError(f"the transformation {name} holds no parameters, so its training had failed.")
        if kind in (Decorrelation, PrincipalComponents) and len(selection.positions(VARIABLE)) < width:
            raise WeightFileError(f"its {name} involves targets or spectators. Train with one of variables only.")
        if kind is Rearrangement:
            return cls(selection.part(selection.positions(VARIABLE)), tuple(by_class))
        return cls(selection, tuple(each.part(kept) if isinstance(each, Columnwise) else each for each in by_class))

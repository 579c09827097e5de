"""What every kind of transformation implements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self
from xml.etree.ElementTree import Element

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code


def in_order(parent: Element, tag: str, index: str) -> list[Element]:
    """The elements with this tag below `parent`, by their attribute `index`."""
    return sorted(parent.iter(tag), key=lambda node: xml.attribute(node, index, int, 0))


class Transformation(ABC):
    """A map of selected columns, fitted to one set of events. Values are (columns, events), float32."""

    xml_name: ClassVar[str]

    @classmethod
    @abstractmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self: ...

    @abstractmethod
    def apply(self, values: Array) -> Array:
        """An event's result never depends on the other events."""

    @abstractmethod
    def cpp(self, code: Code) -> str:
        """Statements that do `apply` in place on `double v[]`."""

    def formulas(self, inputs: Sequence[str]) -> list[str] | None:
        """`apply` as ROOT formulas of the inputs' formulas, if it has a closed form."""
        return None

    @classmethod
    @abstractmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None: ...

    @classmethod
    @abstractmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        """One for each class, then the one for all classes."""


class Columnwise(Transformation):
    """Treats each column on its own, so it can also serve targets, which are unknown when it is applied."""

    @abstractmethod
    def part(self, positions: list[int]) -> Self: ...

    @abstractmethod
    def invert(self, values: Array) -> Array:
        """float64 to float64."""

    @abstractmethod
    def cpp_inverse(self, code: Code) -> str: ...

"""Write a method's C++ class from its weight file."""

from tmvalib.codegen.standalone import standalone_class
from tmvalib.files import write_text
from tmvalib.layout import Layout
from tmvalib.weights.envelope import load


def run(layout: Layout, method: str) -> None:
    write_text(layout.standalone_class(method), standalone_class(load(layout.weights(method))))

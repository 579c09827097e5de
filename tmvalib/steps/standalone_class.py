"""Write a method's C++ class from its weight file."""

import logging

from tmvalib.base.files.atomic import write_text
from tmvalib.base.files.cpp import string_literal
from tmvalib.errors import FormulaError
from tmvalib.results.export.standalone import standalone_class
from tmvalib.results.layout import Layout
from tmvalib.training.weight_file.envelope import load

log = logging.getLogger(__name__)


def run(layout: Layout, method: str) -> None:
    model = load(layout.weights(method))
    try:
        code = standalone_class(model)
    except FormulaError as error:  # a function that the standard library lacks must not cost the job its results
        log.warning("method %s has no C++ class: %s", method, error)
        code = f"#error {string_literal(f'{method} has no C++ class: {error}')}\n"
    write_text(layout.standalone_class(method), code)

"""An extension of Griffe, which reads the docstrings: two of our spellings that its Google parser does not know."""

import re

import griffe


class Sections(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            text = re.sub(r"^Example:$", "Examples:", obj.docstring.value, flags=re.MULTILINE)
            obj.docstring.value = re.sub(r"\AReturns: ", "Returns:\n    ", text)

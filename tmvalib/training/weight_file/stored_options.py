"""<Options>. TMVA's Reader aborts on an option it does not know, so those are recorded elsewhere."""

from typing import Any
from xml.etree.ElementTree import Element

from tmvalib.base.files import xml
from tmvalib.methods.contract import Method


def _text(value: Any) -> str:
    return str(value) if isinstance(value, bool) else xml.text_of(value)


def write_options(method: Method) -> tuple[Element, dict[str, Any]]:
    """<Options> for TMVA's Reader, and the resolved values that it does not state faithfully."""
    options, replaced = method.options, method.file_options()
    node = xml.element("Options")
    stated = set()
    for row in options.table:
        if not (row.in_file or row.name in replaced):
            continue
        booked = [options[row.name]]
        if row.per_variable:
            booked = [options.at(row.name, index) for index in range(len(method.info.variables))]
        values = [replaced[row.name]] * len(booked) if row.name in replaced else booked
        texts = [_text(value) for value in values]
        # The Reader joins all options with colons, and cannot parse an empty value.
        if None in values or any(not text or ":" in text for text in texts):
            continue
        size = {"size": len(values)} if row.per_variable else {}
        modified = "Yes" if options.is_changed(row.name) else "No"
        xml.add(node, "Option", " ".join(texts), name=row.name, **size, modified=modified)
        if values == booked and not row.per_variable:
            stated.add(row.name)
    rest = {
        name: value
        for name, value in options.resolved().items()
        if name not in stated and (value is not None or name in replaced)
    }
    return node, rest


def read_options(parent: Element) -> dict[str, Any]:
    """The text of each <Option>; a list for one with a value per variable."""
    values: dict[str, Any] = {}
    for node in parent.findall("Options/Option"):
        name, text = node.get("name", ""), (node.text or "").strip()
        if text and name.isidentifier() and name.isascii():
            values[name] = text.split() if "size" in node.attrib else text
    return values

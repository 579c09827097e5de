"""What YAML reads without complaint, but not as a physicist meant it. Only the text shows these."""

import re
from collections.abc import Iterator

import yaml

from tmvalib.errors import quoted

# Where no list can have been meant, so that a line which starts with a minus continues an expression.
_NEVER_LISTS = {"cut", "weight", "weights", "options"}
_FOLDING_WIDTH = 80  # programs that write YAML break a line once it is longer


class Trap(Exception):
    def __init__(self, node: yaml.Node, message: str) -> None:
        super().__init__(f"line {node.start_mark.line + 1}: {message}")


def check_keys(mapping: yaml.MappingNode) -> None:
    """YAML lets the last of two equal keys win, which would silently drop a booked method."""
    seen = set()
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            if key.value in seen:
                raise Trap(key, f"{quoted(key.value)} is given twice. Rename or remove one.")
            seen.add(key.value)


def check_value(key: str, value: yaml.Node, text: str) -> None:
    """Raise for the first trap in one of the config's top-level values. `text` is the whole file."""
    for node, keys, is_in_flow in _walk(value, (key,), False, set()):
        if isinstance(node, yaml.MappingNode):
            check_keys(node)
        elif isinstance(node, yaml.ScalarNode):
            _check_scalar(node, text[node.start_mark.index : node.end_mark.index], keys, is_in_flow)


def _walk(
    node: yaml.Node, keys: tuple[str, ...], is_in_flow: bool, seen: set[yaml.Node]
) -> Iterator[tuple[yaml.Node, tuple[str, ...], bool]]:
    if node in seen:  # by an alias
        return
    seen.add(node)
    yield node, keys, is_in_flow
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _walk(value, (*keys, str(key.value)), bool(node.flow_style), seen)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _walk(item, keys, bool(node.flow_style), seen)


def _is_open(text: str) -> bool:
    return text.count("(") > text.count(")")


def _check_scalar(node: yaml.ScalarNode, typed: str, keys: tuple[str, ...], is_in_flow: bool) -> None:
    if re.match(r"!\s", typed):
        raise Trap(node, f"YAML drops the ! of {quoted(typed)}. Put the whole expression in quotes.")
    if node.style:  # in quotes, or a block
        return
    if is_in_flow and _is_open(typed) and keys[-1] not in ("title", "unit", "label", "name"):
        raise Trap(node, f"YAML ends {quoted(typed)} at the comma. Put the whole expression in quotes.")
    dash = re.search(r"\s*\n\s*-.*", typed)
    if dash and not is_in_flow and _NEVER_LISTS.isdisjoint(keys):
        before = typed[: dash.start()]
        width = len(before.rpartition("\n")[2]) + (0 if "\n" in before else node.start_mark.column)
        if width < _FOLDING_WIDTH and not _is_open(before):
            raise Trap(
                node,
                f"{quoted(dash[0].strip())} is indented too far, so YAML reads {quoted(node.value)} as one item. "
                "Align the dashes of a list, or put an expression of several lines in quotes.",
            )

"""Which variables and targets a transformation reads, and where it puts its results."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from tmvalib.base.files import xml
from tmvalib.blocks.transforms.spelling import KEYWORD, REARRANGE, Request, default_selection
from tmvalib.data.info import DataInfo, Variable
from tmvalib.errors import OptionError, WeightFileError, quoted, suggest

VARIABLE, TARGET, SPECTATOR = "Variable", "Target", "Spectator"
_ROLES = {"V": VARIABLE, "T": TARGET, "S": SPECTATOR}


class Column(NamedTuple):
    role: str
    place: int  # among the columns of its role
    label: str
    expression: str


def columns_of(info: DataInfo, role: str) -> list[Column]:
    declared: tuple[Variable, ...] = {VARIABLE: info.variables, TARGET: info.targets, SPECTATOR: info.spectators}[role]
    return [Column(role, place, column.label, column.expression) for place, column in enumerate(declared)]


def _named(item: str, info: DataInfo) -> list[Column]:
    if keyword := KEYWORD.fullmatch(item):
        columns = columns_of(info, _ROLES[keyword[1]])
        if keyword[2] and int(keyword[2]) >= len(columns):
            role = _ROLES[keyword[1]].lower()
            raise OptionError(f"{item} names no {role}: the job has {len(columns)}, counted from 0.")
        return [columns[int(keyword[2])]] if keyword[2] else columns
    columns = [column for role in _ROLES.values() for column in columns_of(info, role)]
    for field in ("label", "expression"):
        for column in columns:
            if "".join(getattr(column, field).split()) == item:
                return [column]
    raise OptionError(f"there is no variable or target {quoted(item)}. {suggest(item, (c.label for c in columns))}")


def _read_column(node: Element, info: DataInfo) -> Column | None:
    """None for a spectator, or for a target outside regression: no response depends on those."""
    role = xml.attribute(node, "Type", str)
    if role == SPECTATOR or (role == TARGET and not info.targets):
        return None
    columns = columns_of(info, role) if role in (VARIABLE, TARGET) else []
    found = [column for column in columns if column.label == node.get("Label")]
    found += [column for column in columns if column.expression == node.get("Expression")]
    if role == TARGET and len(columns) == 1:  # the file may not have declared its name
        return columns[0]
    if not found:
        raise WeightFileError(f"a transformation uses {quoted(node.get('Label'))}, which the file does not declare.")
    return found[0]


class Selection(NamedTuple):
    """Result i is put in place of `outputs[i]`, which differs from `inputs[i]` only after `_REARRANGE_`."""

    inputs: tuple[Column, ...]
    outputs: tuple[Column, ...]

    @classmethod
    def booked(cls, request: Request, info: DataInfo) -> "Selection":
        items = request.selection or default_selection(request.letter)
        named = list(dict.fromkeys(column for item in items if item != REARRANGE for column in _named(item, info)))
        if any(column.role == SPECTATOR for column in named):
            raise OptionError("spectators are never transformed. Select variables or targets.")
        if not named:
            raise OptionError("it selects nothing in this job. Name a variable, or remove it.")
        inputs = tuple(sorted(named, key=lambda column: column.role == TARGET))
        outputs = tuple(sorted(named, key=lambda column: (column.role == TARGET, column.place)))
        return cls(inputs if REARRANGE in items else outputs, outputs)

    def positions(self, role: str) -> list[int]:
        return [position for position, column in enumerate(self.inputs) if column.role == role]

    def part(self, positions: list[int]) -> "Selection":
        return Selection(tuple(self.inputs[i] for i in positions), tuple(self.outputs[i] for i in positions))

    def write(self, transform: Element) -> None:
        selection = xml.add(transform, "Selection")
        for tag, columns in (("Input", self.inputs), ("Output", self.outputs)):
            group = xml.add(selection, tag, **{f"N{tag}s": len(columns)})
            for column in columns:
                xml.add(group, tag, Type=column.role, Label=column.label, Expression=column.expression)

    @classmethod
    def read(cls, transform: Element, info: DataInfo) -> tuple["Selection", list[int], int]:
        """The columns that matter, their positions among the stored ones, and the number of those."""
        node = transform.find("Selection")
        inputs: list[Column | None]
        if node is None:  # before TMVA 4.1: all variables, then the targets that Normalize counts
            targets, stored_targets = columns_of(info, TARGET), xml.attribute(transform, "NTargets", int, 0)
            unused = max(0, min(stored_targets, len(list(transform.iter(TARGET)))) - len(targets))
            inputs = outputs = [*columns_of(info, VARIABLE), *targets[:stored_targets], *[None] * unused]
        else:
            inputs, outputs = (
                [_read_column(item, info) for item in xml.child(node, tag)] for tag in ("Input", "Output")
            )
            outputs = outputs or inputs
        if [column and column.role for column in inputs] != [column and column.role for column in outputs]:
            raise WeightFileError("the file is inconsistent: a transformation's inputs and outputs do not pair up.")
        kept = [position for position, column in enumerate(inputs) if column]
        return cls(tuple(filter(None, inputs)), tuple(filter(None, outputs))), kept, len(inputs)

"""<Variables>, <Spectators>, <Classes> and <Targets>."""

from xml.etree.ElementTree import Element

from tmvalib.base.files import xml
from tmvalib.data.branch_names import internal_name
from tmvalib.data.info import MULTICLASS, REGRESSION, DataInfo, Variable
from tmvalib.data.unlisted import unlisted_variables
from tmvalib.errors import WeightFileError

# An element's tag: the attributes with the number of them and with its index.
_ATTRIBUTES = {
    "Variable": ("NVar", "VarIndex"),
    "Spectator": ("NSpec", "SpecIndex"),
    "Target": ("NTrgt", "TargetIndex"),
}
_MOST_UNLISTED = 100_000


def _write_columns(parent: Element, tag: str, columns: tuple[Variable, ...]) -> None:
    count, index = _ATTRIBUTES[tag]
    group = xml.add(parent, tag + "s", **{count: len(columns)})
    for position, column in enumerate(columns):
        xml.add(
            group,
            tag,
            **{index: position},
            Expression=column.expression,
            Label=column.label,
            Title=column.title or column.label,
            Unit=column.unit,
            Internal=internal_name(column.label),
            Type=column.type,
            Min=column.minimum,
            Max=column.maximum,
            **({} if column.missing is None else {"Missing": column.missing}),  # TMVA's Reader skips it
        )


def write_info(parent: Element, info: DataInfo) -> None:
    _write_columns(parent, "Variable", info.variables)
    _write_columns(parent, "Spectator", info.spectators)
    classes = xml.add(parent, "Classes", NClass=len(info.classes))
    for index, name in enumerate(info.classes):
        xml.add(classes, "Class", Name=name, Index=index)
    if info.analysis == REGRESSION:
        _write_columns(parent, "Target", info.targets)


def _read_columns(parent: Element, tag: str) -> tuple[Variable, ...]:
    group = parent.find(tag + "s")
    if group is None:
        return ()
    count, index = _ATTRIBUTES[tag]
    nodes = xml.children(group, tag, xml.attribute(group, count, int, len(group)))
    columns = []
    for node in sorted(nodes, key=lambda node: xml.attribute(node, index, int, 0)):
        expression = xml.attribute(node, "Expression", str)
        label = node.get("Label") or expression
        columns.append(
            Variable(
                expression,
                label,
                title=node.get("Title") or label,
                unit=node.get("Unit", ""),
                type=node.get("Type", "F"),
                minimum=xml.descriptive(node, "Min"),
                maximum=xml.descriptive(node, "Max"),
                missing=xml.attribute(node, "Missing", float) if "Missing" in node.attrib else None,
            )
        )
    return tuple(columns)


def _read_classes(parent: Element, analysis: str) -> tuple[str, ...]:
    names = tuple(xml.attribute(node, "Name", str) for node in parent.findall("Classes/Class"))
    if analysis == MULTICLASS:
        count = xml.attribute(xml.child(parent, "Classes"), "NClass", int)
        if not 2 <= count <= 10_000:
            raise WeightFileError(f"a multiclass method cannot have NClass={count}.")
        if names:
            xml.expect("<Class>", len(names), count)
        return names or tuple(f"class{index}" for index in range(count))
    if analysis == REGRESSION:
        return names or ("Regression",)
    # Old files list no classes, or the one class of the job that copied them.
    return names if len(names) > 1 else ("Signal", "Background")


def _variables_cut_on(parent: Element) -> tuple[Variable, ...]:
    nodes = parent.iterfind("Weights/BinaryTree//Node[@IVar]")
    count = max((xml.attribute(node, "IVar", int) + 1 for node in nodes), default=0)
    if count > _MOST_UNLISTED:
        raise WeightFileError(f"it lists no variables, and cuts on number {count - 1}. The limit is {_MOST_UNLISTED}.")
    return unlisted_variables(count)


def read_info(parent: Element, analysis: str) -> DataInfo:
    variables = _read_columns(parent, "Variable") or _variables_cut_on(parent)
    if not variables:
        raise WeightFileError("it declares no <Variables>.")
    targets = (_read_columns(parent, "Target") or (Variable("target", "target"),)) if analysis == REGRESSION else ()
    return DataInfo(analysis, variables, _read_classes(parent, analysis), _read_columns(parent, "Spectator"), targets)

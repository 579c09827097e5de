"""A method's help and option table as text, for option `H`, `tmvalib options` and the manual."""

import inspect
import textwrap

from tmvalib.methods.contract import Method
from tmvalib.options import Option, OptionTable

_WIDTH = 100


def spelling(row: Option) -> str:
    return row.name + ("[i]" if row.per_variable else "")


def meaning(row: Option, table: OptionTable) -> str:
    bounds = {"at least": row.minimum, "above": row.above, "at most": row.maximum}
    allowed = ", ".join(row.choices) or " and ".join(f"{word} {n:g}" for word, n in bounds.items() if n is not None)
    parts = [row.help.rstrip(".")]
    parts += [f"Values: {allowed}"] if allowed else []
    parts += [f"Also spelt {', '.join(row.aliases)}"] if row.aliases else []
    overriding = [spelling(other) for other in table if other.overrides == row.name]
    parts += [f"For one class: {', '.join(overriding)}"] if overriding else []
    parts += [f"No effect here: {row.no_effect.rstrip('.')}"] if row.no_effect else []
    return ". ".join(parts) + "."


def abilities(kind: type[Method]) -> str:
    can = [*kind.analyses]
    can += ["several targets"] if kind.multi_target else []
    can += ["negative weights"] if kind.negative_weights else []
    can += ["variable ranking"] if kind.ranks_variables else []
    return ", ".join(can)


def table_help(table: OptionTable, defaults: str) -> str:
    lines = []
    for row in (row for row in table if not row.overrides):
        default = row.default_in(defaults)
        lines.append(f"  {spelling(row)}" + ("" if default is None else f" = {default}"))
        lines.append(textwrap.fill(meaning(row, table), _WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6))
    return "\n".join(lines)


def method_help(kind: type[Method], defaults: str = "guide") -> str:
    paragraphs = [textwrap.fill(paragraph, _WIDTH) for paragraph in (inspect.getdoc(kind) or "").split("\n\n")]
    options = table_help(kind.own_options, defaults)
    options = f"Options, with the {defaults} defaults:\n{options}" if options else "It has no options of its own."
    return "\n\n".join([f"Help for {kind.type_name} ({abilities(kind)})", *paragraphs, options])

"""Write docs/options.md from the option tables: `make docs`."""

import inspect
import re
import sys
from collections.abc import Iterator

from tmvalib.base.files.atomic import write_text
from tmvalib.blocks.fitters.options import OPTIONS_BY_FITTER
from tmvalib.data.split_options import split_table
from tmvalib.factory.bookings import FACTORY_OPTIONS
from tmvalib.factory.cross_validation import CROSS_VALIDATION_OPTIONS
from tmvalib.options import OptionTable
from tmvalib.reader import READER_OPTIONS
from tmvalib.training.catalogue import METHODS, method_class
from tmvalib.training.common_options import COMMON_OPTIONS
from tmvalib.training.help import abilities, meaning, spelling
from tmvalib.training.output_pdfs import OUTPUT_PDF_OPTIONS

_INTRODUCTION = """# Options

Generated from the option tables by `make docs`. `tmvalib options METHOD` prints the same.

Options are joined by `:` and ignore case: `NTrees=400:BoostType=Grad:UseBaggedBoost:!V`. A flag is `Flag`, `!Flag` or
`Flag=T`, `F`, `True` or `False`. A predefined value may stand alone (`EffSel`), `Name[i]=` sets one variable's value,
and the last repeat wins. In a config, a mapping does the same: `{NTrees: 400, UseBaggedBoost: true}`.

The column `root6` gives the default under `defaults: root6` where it differs from the guide's, and `auto` that under
`defaults: auto` where it differs from `root6`. The training picks what is "chosen", and the weight file records it."""


def _escaped(text: object) -> str:
    return "" if text is None else re.sub(r"([|*<])", r"\\\1", str(text))


def _table(table: OptionTable) -> str:
    sets = ["root6", "auto"] if any(row.default_in("auto") != row.default_in("root6") for row in table) else ["root6"]
    lines = [f"| Option | Default | {' | '.join(sets)} | Meaning |", "| --- " * (3 + len(sets)) + "|"]
    for row in (row for row in table if not row.overrides):
        today, auto = row.default_in("root6"), row.default_in("auto")
        differing = {
            "root6": None if today == row.default else "unset" if today is None else today,
            "auto": None if auto == today else "chosen" if auto is None else auto,
        }
        cells = map(_escaped, (row.default, *(differing[name] for name in sets), meaning(row, table)))
        lines.append(f"| `{spelling(row)}` | {' | '.join(cells)} |")
    return "\n".join(lines) if len(lines) > 2 else ""


def _method_sections() -> Iterator[str]:
    of_fitters = [row for table in OPTIONS_BY_FITTER.values() for row in table]
    for name in METHODS:
        kind = method_class(name)
        own = OptionTable(*(row for row in kind.own_options if row not in of_fitters))
        yield from (f"## {name}", f"Supports {abilities(kind)}.", _escaped(inspect.getdoc(kind)), _table(own))
        if len(list(own)) < len(list(kind.own_options)):
            yield "It also takes the options of the [fitters](#fitters)."


def markdown() -> str:
    parts = [_INTRODUCTION, "## Every method", _table(COMMON_OPTIONS + OUTPUT_PDF_OPTIONS), *_method_sections()]
    parts.append("## Fitters")
    for name, table in OPTIONS_BY_FITTER.items():
        parts += [f"### FitMethod={name}", _table(table)]
    parts += ["## Split", "The config's `split`. Regression and multiclass jobs use their own class names."]
    parts += [_table(split_table(("Signal", "Background")))]
    parts += ["## Factory", _table(FACTORY_OPTIONS), "## CrossValidation", _table(CROSS_VALIDATION_OPTIONS)]
    parts += ["## Reader", _table(READER_OPTIONS)]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    write_text(sys.argv[1], markdown())

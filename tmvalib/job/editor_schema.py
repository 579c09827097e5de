"""The config's schema as one JSON file, with which editors complete and check a config."""

import copy
import json
from typing import Any

from tmvalib.job.schema import config_schema
from tmvalib.options import OptionTable
from tmvalib.training.boost import BOOST_OPTIONS
from tmvalib.training.catalogue import METHODS, method_class
from tmvalib.training.common_options import COMMON_OPTIONS
from tmvalib.training.output_pdfs import OUTPUT_PDF_OPTIONS

FILE_NAME = "config.schema.json"
EDITOR_LINE = f"# yaml-language-server: $schema={FILE_NAME}"


def _options(table: OptionTable) -> dict[str, Any]:
    """Offered but not enforced, since options may be spelt in any case."""
    rows = (row for row in table if not row.overrides)
    return {
        "properties": {
            row.name: {"description": row.help} | ({"examples": list(row.choices)} if row.choices else {})
            for row in rows
        }
    }


def editor_schema() -> dict[str, Any]:
    schema = copy.deepcopy(config_schema())
    schema |= {"title": "tmvalib config", "description": "A tmvalib job."}
    types = [name for name in METHODS if name not in ("Boost", "Folds")]  # which are booked through other keys
    schema["$defs"]["method_type"]["examples"] = types
    schema["$defs"]["method_options"] |= _options(COMMON_OPTIONS + OUTPUT_PDF_OPTIONS + BOOST_OPTIONS)
    schema["properties"]["methods"]["additionalProperties"]["allOf"] = [
        {
            "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
            "then": {"properties": {"options": _options(method_class(name).own_options)}},
        }
        for name in types
    ]
    return schema


def as_text() -> str:
    return json.dumps(editor_schema(), indent=1, ensure_ascii=False) + "\n"

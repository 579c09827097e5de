"""Reading, cut into the pieces that are done and kept one by one. Nothing heavy is imported."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from tmvalib.data.input_files import all_files, part_of
from tmvalib.data.paths import stamp
from tmvalib.data.spec import Spec
from tmvalib.errors import quoted
from tmvalib.formula.parser import parse
from tmvalib.formula.syntax import Call, Node, walk
from tmvalib.version import __version__

_WHERE = ("files", "table", "tree", "decimal", "encoding", "friends", "absent")


class Expression(NamedTuple):
    role: str  # variable, spectator, target, weight or cut
    text: str
    missing: float | None = None

    def __str__(self) -> str:
        return f"{self.role} {quoted(self.text)}"


class Reading(NamedTuple):
    """All that decides which events a file gives: not its class, its factor on the weights, or the split."""

    source: Spec  # one file, as a rule
    expressions: list[Expression]
    drop_invalid: bool
    sum_of_weights: Spec | None  # where the file has it
    is_chain: bool  # all files of its input, with their entries counted through

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Reading":
        source, expressions, *others = stored
        return cls(source, [Expression(*fields) for fields in expressions], *others)

    def settings_name(self) -> str:
        """The same for all files of which the same tree and expressions are asked."""
        return digest([self.source.get("tree"), self.expressions])[:16]

    def key(self) -> str:
        """Changes with the settings, and with the files' size and time."""
        return digest([__version__, self, [stamp(path, exact=True) for path in all_files(self.source)]])


class StorePaths(NamedTuple):
    """Where what the readings yield is kept between runs."""

    job_folder: Path

    @property
    def folder(self) -> Path:
        return self.job_folder / "selected"

    def checked(self, name: str) -> Path:
        """Says that files were found to have the tree and branches of the settings of this name."""
        return self.folder / "checked" / f"{name}.txt"

    def batch(self, name: str) -> Path:
        """Lists the extracts of one reading job, and counts their events."""
        return self.folder / "batches" / f"{name}.json"

    def extract(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.events"  # thousands of files in one folder are slow


def has_table(source: Spec) -> bool:
    """Nothing tells whether a table in memory has changed, so what is read from one is not kept."""
    return any("table" in part for part in (source, *source.get("friends", ())))


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def expressions_of(spec: Spec, source: Spec) -> list[Expression]:
    found = [
        Expression(role, column["expression"], column.get("missing"))
        for role in ("variable", "target", "spectator")
        for column in spec[role + "s"]
    ]
    found += [
        Expression("weight", text) for text in (source.get("weight_expression", ""), spec["weights"][source["class"]])
    ]
    found += [Expression("cut", text) for text in (spec["cut"][source["class"]], source["cut"])]
    return [expression for expression in found if expression.text]


def counts_through_chain(nodes: Iterable[Node]) -> bool:
    calls = (part.function for node in nodes for part in walk(node) if isinstance(part, Call))
    return any(function in ("Entry$", "Entries$") for function in calls)


def readings_of(spec: Spec, source: Spec) -> list[Reading]:
    """Of one input, in the order of its events."""
    where, expressions = {key: source[key] for key in _WHERE if key in source}, expressions_of(spec, source)
    in_files = source["sum_of_weights"] if isinstance(source.get("sum_of_weights"), dict) else None
    settings = (expressions, spec["on_invalid"] == "drop", in_files)
    if "table" in source or counts_through_chain(parse(each.text) for each in expressions if "$" in each.text):
        return [Reading(where, *settings, is_chain=True)]
    return [Reading(part_of(where, [index]), *settings, is_chain=False) for index in range(len(source["files"]))]

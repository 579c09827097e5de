"""Score a file chunk by chunk, in constant memory, with one output row per entry."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.base.files.progress import progress
from tmvalib.data.chain import needs_entry_count
from tmvalib.data.input_files import InputFiles, all_files, resolve_files
from tmvalib.data.model_inputs import ModelInputs
from tmvalib.data.paths import with_variables
from tmvalib.data.sources.opening import open_input
from tmvalib.data.sources.source import Source
from tmvalib.errors import ConfigError, DataError, concerning, quoted
from tmvalib.formula.arrays import Column, Jagged
from tmvalib.formula.syntax import names_in
from tmvalib.formula.tree import Entries
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.application.spec import check_working_point
from tmvalib.results.application.writers import Columns, writer_for
from tmvalib.training.model import Model

log = logging.getLogger(__name__)

_DEFAULT_TREE = "events"

Models = Model | Iterable[Model] | Mapping[str, Model]


def _by_name(models: Models) -> dict[str, Model]:
    if isinstance(models, Mapping):
        named = list(models.items())
    else:
        named = [(model.name, model) for model in ([models] if isinstance(models, Model) else models)]
    if not named:
        raise ConfigError("there is no model to apply. Give at least one.")
    _check_distinct(name for name, _ in named)
    return dict(named)


def _check_distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ConfigError(f"two output columns would be called {quoted(name)}. Leave one out, or rename a method.")


def _copied(source: Source, patterns: Iterable[str]) -> list[str]:
    names = []
    for pattern in patterns:
        found = [pattern] if pattern in source.names else [name for name in source.names if fnmatchcase(name, pattern)]
        if not found:
            raise DataError(f"there is no {source.noun} {quoted(pattern)} to copy. {source.advice(pattern)}")
        names += found
    return list(dict.fromkeys(names))


class _Application:
    def __init__(self, source: Source, models: dict[str, Model], copy: Iterable[str], efficiency: float | None) -> None:
        self.source, self.models, self.efficiency = source, models, efficiency
        source.keep_empty_rows()
        self.copied = _copied(source, copy)
        _check_distinct([*self.copied, *(part for name in models for part in models[name].info.output_names(name))])
        # Methods of one job have the same inputs, which are then evaluated once.
        shared: dict[object, ModelInputs] = {}
        self.inputs = {}
        for name, model in models.items():
            needed = frozenset(model.method.needed_spectators())
            key = (model.info.variables, model.info.spectators, needed)
            with concerning(f"method {name}"):
                self.inputs[name] = shared[key] = shared.get(key) or ModelInputs(source, model.info, needed)
        self.entries = 0
        self.unanswered: Counter[str] = Counter()

    def chunks(self, advance: Callable[[int], object]) -> Iterator[Columns]:
        source, nodes = self.source, [node for inputs in self.inputs.values() for node in inputs.nodes]
        with concerning(source.title):
            total = source.count_entries() if needs_entry_count(nodes) else 0
            source.settle_types(self.copied)
            for size, columns in source.chunks(list(dict.fromkeys([*names_in(*nodes), *self.copied]))):
                responses = self._responses(Entries(columns, size, self.entries, total, 0, total))
                yield {name: columns[name] for name in self.copied} | responses
                self.entries += size
                advance(size)

    def _responses(self, entries: Entries) -> dict[str, Column]:
        evaluated = {inputs: inputs.events(entries) for inputs in dict.fromkeys(self.inputs.values())}
        columns: dict[str, Column] = {}
        for name, model in self.models.items():
            events, counts = evaluated[self.inputs[name]]
            response = model.respond(events, self.efficiency if isinstance(model.method, CutsMethod) else None)
            self.unanswered[name] += int(np.count_nonzero(np.isnan(response[:, 0])))
            for output, values in zip(model.info.output_names(name), response.T, strict=True):
                values = values.astype(np.float32)  # as in TMVA's TestTree
                columns[output] = values if counts is None else Jagged.from_counts(counts, values)
        return columns

    def warnings(self) -> list[str]:
        return [
            *dict.fromkeys(self.source.notes()),
            *dict.fromkeys(warning for inputs in self.inputs.values() for warning in inputs.warnings()),
            *(
                f"{name} is NaN for {count:,} event(s), in which an input is missing, NaN or infinite."
                for name, count in self.unanswered.items()
                if count
            ),
        ]


def apply_to_input(
    models: Models,
    file: InputFiles,
    output: Path,
    copy: Iterable[str],
    signal_efficiency: float | None,
    output_tree: str | None = None,
) -> int:
    """`file` is one file with its friends. Returns the number of entries."""
    named, write = _by_name(models), writer_for(output)
    cuts_methods = [name for name, model in named.items() if isinstance(model.method, CutsMethod)]
    check_working_point(signal_efficiency, cuts_methods)
    for path in all_files(file):
        if output.exists() and Path(path).exists() and output.samefile(path):
            raise ConfigError(f"the output would replace the input {path}. Choose another name.")
    with closing(open_input(file)) as source:
        with concerning(source.title):
            application = _Application(source, named, copy, signal_efficiency)
        label = f"Applying to {file['files'][0]}"
        with atomic_path(output) as partial, progress(label, source.entries, "entries") as advance:
            write(partial, application.chunks(advance), output_tree or source.tree_name or _DEFAULT_TREE)
    for warning in application.warnings():
        log.warning("%s: %s", source.title, warning)
    return application.entries


def apply_to_file(
    models: Models,
    path: PathLike,
    output: PathLike,
    tree: str | None = None,
    copy: Iterable[str] = (),
    signal_efficiency: float | None = None,
    *,
    output_tree: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    friends: Sequence[Mapping[str, Any]] = (),
    absent: Mapping[str, Any] | None = None,
) -> int:
    """Write the responses of models to a file, with one row for each entry of the input.

    Args:
        models: One, several, or a mapping from the name of the output column.
        path: The input's path or URL.
        output: A path that ends in .root, .parquet or .csv.
        tree: The TTree or RNTuple, if the input holds several.
        copy: Names or globs of branches to copy into the output.
        signal_efficiency: The working point of Cuts methods.
        output_tree: The name of the output's tree; the input's by default.
        decimal: The decimal mark of a text file in which it is ambiguous.
        encoding: The code page of a text file that is neither Unicode nor Windows-1252.
        friends: Further trees, each as `{"file": ..., "tree": ..., "alias": ...}`.
        absent: The value of each branch that the input may lack.

    Returns:
        The number of entries.
    """
    settings = {"tree": tree, "decimal": decimal, "encoding": encoding, "friends": friends, "absent": absent}
    file = resolve_files({"file": path} | settings)
    if (count := len(file["files"])) > 1:
        raise ConfigError(
            f"the input matches {count:,} files, such as {file['files'][0]}. "
            "Apply to one at a time, or use `apply` in a config."
        )
    copied = [copy] if isinstance(copy, str) else copy
    return apply_to_input(models, file, Path(with_variables(os.fspath(output))), copied, signal_efficiency, output_tree)

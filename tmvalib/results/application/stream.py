"""Score a file chunk by chunk, in constant memory, with one output row per entry."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.base.files.progress import progress
from tmvalib.data.chain import needs_entry_count
from tmvalib.data.model_inputs import ModelInputs
from tmvalib.data.paths import expand
from tmvalib.data.sources.opening import open_file
from tmvalib.data.sources.source import Source
from tmvalib.data.spec import text_settings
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
            *dict.fromkeys(warning for inputs in self.inputs.values() for warning in inputs.remarks.warnings()),
            *(
                f"{name} is NaN for {count:,} event(s), in which an input is missing, NaN or infinite."
                for name, count in self.unanswered.items()
                if count
            ),
        ]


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
) -> int:
    """Write the models' responses to `output` (.root, .parquet or .csv), and return the number of entries.

    `models` may be a mapping from the name of the output column. `copy` holds names or globs of branches to copy.
    `signal_efficiency` is the working point of Cuts methods. The output tree is named like the input's by default.
    """
    named, output = _by_name(models), Path(output)
    write = writer_for(output)
    cuts_methods = [name for name, model in named.items() if isinstance(model.method, CutsMethod)]
    check_working_point(signal_efficiency, cuts_methods)
    file, *more = expand(path)
    if more:
        raise ConfigError(
            f"{quoted(path)} matches {len(more) + 1} files. Apply to one at a time, or use `apply` in a config."
        )
    if output.exists() and output.samefile(file):
        raise ConfigError(f"the output would replace the input {file}. Choose another name.")
    with closing(open_file(file, tree, **text_settings({"decimal": decimal, "encoding": encoding}))) as source:
        with concerning(source.title):
            application = _Application(source, named, [copy] if isinstance(copy, str) else copy, signal_efficiency)
        with atomic_path(output) as partial, progress(f"Applying to {file}", source.entries, "entries") as advance:
            write(partial, application.chunks(advance), output_tree or source.tree_name or _DEFAULT_TREE)
    for warning in application.warnings():
        log.warning("%s: %s", source.title, warning)
    return application.entries

"""The config's `apply` section, as one application per input file."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tmvalib.data.input_files import InputFiles, all_files, part_of, resolve_files
from tmvalib.data.paths import stamp
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.methods.contract import Cost
from tmvalib.results.layout import Layout

Spec = dict[str, Any]

_BYTES_PER_ENTRY = 100
_STREAMING_MEGABYTES = 500
_OPENING_SECONDS = 2


def check_working_point(signal_efficiency: float | None, cuts_methods: Sequence[str]) -> None:
    if signal_efficiency is None:
        if cuts_methods:
            raise ConfigError(f"{cuts_methods[0]} is a Cuts method. Choose its working point with signal_efficiency.")
    elif not cuts_methods:
        raise ConfigError("signal_efficiency is for Cuts methods, and none is applied. Leave it out.")
    elif not 0 <= signal_efficiency <= 1:
        raise ConfigError(f"signal_efficiency={signal_efficiency} must lie between 0 and 1.")


def _stems(files: list[str]) -> list[str]:
    """Each file's own name. Namesakes in different folders get a tag that does not depend on the other files."""
    stems = [re.sub(r"[^\w.+-]", "_", Path(file.removesuffix(".gz")).stem) for file in files]
    uses = Counter(stem.lower() for stem in stems)
    return [
        stem if uses[stem.lower()] == 1 else f"{stem}-{hashlib.sha256(file.encode()).hexdigest()[:8]}"
        for stem, file in zip(stems, files, strict=True)
    ]


def _listed(given: Any) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _settings(entry: Mapping[str, Any], booked: Mapping[str, bool]) -> Spec:
    methods = list(dict.fromkeys(_listed(entry.get("methods")) or sorted(booked)))
    for method in methods:
        if method not in booked:
            raise ConfigError(f"no method {quoted(method)} is booked. {suggest(method, booked)}")
    check_working_point(entry.get("signal_efficiency"), [method for method in methods if booked[method]])
    return {"methods": methods, "copy": _listed(entry.get("copy")), "signal_efficiency": entry.get("signal_efficiency")}


def resolve(
    entries: Iterable[Mapping[str, Any]],
    booked: Mapping[str, bool],
    layout: Layout,
    generated: Callable[[str], bool] = lambda path: False,
) -> dict[str, Spec]:
    """The arguments of the apply step for each file, by its output's path below `layout.applied`.

    `booked` tells for each method whether it is a Cuts method.
    """
    jobs: dict[str, Spec] = {}
    names = set()
    for entry in entries:
        name = entry["name"]
        with concerning(f"apply {quoted(name)}"):
            if not re.fullmatch(r"\w[\w.+-]{0,79}", name, re.ASCII):
                raise ConfigError("the name is unsafe as a folder's. Use up to 80 letters, digits and _ . + -.")
            if name.lower() in names:
                raise ConfigError("the name is given twice. Rename one.")
            names.add(name.lower())
            settings, source = _settings(entry, booked), resolve_files(entry, generated)
        for index, stem in enumerate(_stems(source["files"])):
            own = part_of(source, [index])
            key = f"{name}/{stem}.{entry.get('format', 'root')}"
            jobs[key] = {"path": own.pop("files")[0], "output": str(layout.applied / key), **own, **settings}
    return jobs


def input_of(application: Spec) -> InputFiles:
    return application | {"files": [application["path"]]}


def files_of(application: Spec) -> list[str]:
    """The file and its friends."""
    return all_files(input_of(application))


def cost(job: Spec, scoring: Callable[[str, int], Cost]) -> Cost:
    """`scoring(method, events)` is a method's own cost. The file's size stands in for its unknown entries."""
    size = sum(found[0] for path in files_of(job) if (found := stamp(path)))
    seconds = sum(scoring(method, size // _BYTES_PER_ENTRY).seconds for method in job["methods"])
    return Cost(seconds=_OPENING_SECONDS + size / 5e6 + seconds, megabytes=_STREAMING_MEGABYTES)

"""The config's `apply` section, as one job per input file."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tmvalib.data.paths import expand
from tmvalib.data.spec import text_settings
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.methods.contract import Cost
from tmvalib.results.layout import Layout

Spec = dict[str, Any]

_BYTES_PER_ENTRY = 100
_STREAMING_MEGABYTES = 500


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


def _settings(entry: Mapping[str, Any], booked: Mapping[str, bool]) -> Spec:
    methods = list(dict.fromkeys(entry.get("methods") or sorted(booked)))
    for method in methods:
        if method not in booked:
            raise ConfigError(f"no method {quoted(method)} is booked. {suggest(method, booked)}")
    check_working_point(entry.get("signal_efficiency"), [method for method in methods if booked[method]])
    settings = {key: entry.get(key) for key in ("tree", "signal_efficiency")} | text_settings(entry)
    return settings | {"methods": methods, "copy": list(entry.get("copy") or ())}


def resolve(
    entries: Iterable[Mapping[str, Any]],
    booked: Mapping[str, bool],
    layout: Layout,
    generated: Callable[[str], bool] = lambda path: False,
) -> dict[str, Spec]:
    """The arguments of each job's apply step, by its output's path below `layout.applied`.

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
            settings, files = _settings(entry, booked), expand(entry["file"], generated)
        for file, stem in zip(files, _stems(files), strict=True):
            key = f"{name}/{stem}.{entry.get('format', 'root')}"
            jobs[key] = {"path": file, "output": str(layout.applied / key), **settings}
    return jobs


def cost(job: Spec, scoring: Callable[[str, int], Cost]) -> Cost:
    """`scoring(method, events)` is a method's own cost. The file's size stands in for its unknown entries."""
    size = Path(job["path"]).stat().st_size if Path(job["path"]).is_file() else 0
    seconds = sum(scoring(method, size // _BYTES_PER_ENTRY).seconds for method in job["methods"])
    return Cost(seconds=size / 5e6 + seconds, megabytes=_STREAMING_MEGABYTES)

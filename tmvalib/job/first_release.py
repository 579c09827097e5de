"""Results of release 1.0.0, which kept no receipts: do they still fit the config?

Snakemake's records tell, if they are still there. Otherwise the results tell a part of their settings.
"""

import ast
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tmvalib.base.files.atomic import read_json
from tmvalib.job.plan import Job
from tmvalib.job.receipts import Receipt, Task

VERSION = "1.0.0"

_REUSABLE = ("prepare", "train", "standalone_class", "apply", "test", "describe_inputs", "root_file")
_INPUT_KEYS = {"class", "file", "tree", "weight", "cut", "use", "decimal", "encoding"}


def receipt(job: Job, task: Task, now: Receipt, params: Sequence[str] | None) -> Receipt | None:
    """The receipt that the result would have today; None if it is stale. `params` are from Snakemake's record."""
    if task.step not in _REUSABLE:  # its summaries and plots can show a wrong best cut, and are quickly redone
        return None
    try:
        if task.named_by_content:
            fits = True
        elif params:
            fits = _fits_record(task, now, [ast.literal_eval(text) for text in params])
        else:
            fits = _fits_results(job, task)
    except (OSError, ValueError, LookupError, SyntaxError):
        fits = False
    return replace(now, version=VERSION, assumed=not (params or task.named_by_content)) if fits else None


def _fits_record(task: Task, now: Receipt, params: list[Any]) -> bool:
    """The parameters were the message and, for the steps that read the user's files, a list of their stamps."""
    message, *stamps = sorted(params, key=lambda value: isinstance(value, list))
    old = json.loads(message)["spec"]
    if any(found and list(found) not in now.stamps.values() for listed in stamps for found in listed):
        return False
    new = task.spec.get("batch", [task.spec])[0]  # the record is that of a batch's first output
    return bool(_without_unset(old) == _without_unset(new))


def _without_unset(value: Any) -> Any:
    """Settings that have been added since are None where a config does not use them."""
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item is not None}
    return list(map(_without_unset, value)) if isinstance(value, list) else value


def _fits_results(job: Job, task: Task) -> bool:
    if task.step == "prepare":
        return _fits_dataset(job)
    if task.step == "train":
        return _fits_training(task.spec)
    if task.step == "root_file":
        return sorted(read_json(job.layout.summary)["methods"]) == sorted(job.methods)
    return True


def _fits_dataset(job: Job) -> bool:
    stored, inputs = read_json(job.layout.dataset / "dataset.json"), job.config["inputs"]
    classes = [row["class"] for row in stored["record"]["cut_flow"]]
    return (
        _columns(stored["info"]) == _columns(job.info.to_json())
        and classes == [source["class"] for source in job.dataset_spec["inputs"]]
        and all(_INPUT_KEYS.issuperset(source) for source in inputs)
    )


def _columns(info: Mapping[str, Any]) -> list[Any]:
    roles = [info[role] for role in ("variables", "spectators", "targets")]
    declared = [
        [(each["expression"], each["label"], each["type"], each.get("missing")) for each in role] for role in roles
    ]
    return [info["analysis"], list(info["classes"]), declared]


def _fits_training(spec: Mapping[str, Any]) -> bool:
    weights, record, entry = Path(spec["files"][0]), read_json(spec["files"][1]), spec["entry"]
    with weights.open(encoding="utf-8") as file:
        head = file.read(2000)
    winner = record["summary"].get("scan_winner", {})
    was_combined = bool(winner or re.search('Method="(Folds|Category|Committee)::', head))
    return (
        (record["type"], record["changed"]) == (entry["type"], entry["options"] | winner)
        and f'"tmvalib defaults" value="{spec["defaults"]}"' in head
        and was_combined == bool(spec["parts"])
        and all(Path(file).exists() for part in spec["parts"] for file in part)  # which are named by their settings
    )

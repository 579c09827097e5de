"""The config's `transformations` and `evaluation`. The schema has already checked types and ranges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tmvalib.data.info import CLASSIFICATION, REWEIGHTING, DataInfo
from tmvalib.errors import ConfigError, concerning
from tmvalib.results.evaluation.paths import IDENTITY, file_stem
from tmvalib.results.evaluation.sensitivity.merit import Goal

NO_TRANSFORMATION = "None"
# The cut whose effect on the spectators is measured keeps this share of the background, however good the classifier.
SCULPTING_EFFICIENCY = 0.1


@dataclass(frozen=True)
class EvaluationSettings:
    # Folder name -> chain. The untransformed inputs are always described.
    transformations: dict[str, str] = field(default_factory=lambda: {IDENTITY: NO_TRANSFORMATION})
    goal: Goal = field(default_factory=Goal)
    permutation_events: int = 2000


def resolve(config: Mapping[str, Any], info: DataInfo) -> EvaluationSettings:
    given = dict(config.get("evaluation") or {})
    goal = {key.name: given.pop(key.name) for key in fields(Goal) if key.name in given}
    for key, value in goal.items():
        if info.analysis != CLASSIFICATION:
            raise ConfigError(f"evaluation: {key} is for classification, not {info.analysis}. Remove it.")
        if not isinstance(value, str):
            if not math.isfinite(value):
                raise ConfigError(f"evaluation: {key} is {value}. Give a finite number.")
            goal[key] = type(getattr(Goal, key))(value)
    if "permutation_events" in given:
        if info.analysis == REWEIGHTING:
            raise ConfigError("evaluation: a reweighting has no permutation importance. Remove permutation_events.")
        given["permutation_events"] = int(given["permutation_events"])
    with concerning("transformations"):
        return EvaluationSettings(_transformations(config.get("transformations") or "", info), Goal(**goal), **given)


def _transformations(given: str | list[str], info: DataInfo) -> dict[str, str]:
    from tmvalib.blocks.transforms.chain import check_chain, normalise_chain

    chains = {IDENTITY: NO_TRANSFORMATION}
    for text in given.split(";") if isinstance(given, str) else given:
        chain = normalise_chain(text.strip() or NO_TRANSFORMATION)
        check_chain(chain, info)
        if chain not in chains.values():
            name = file_stem(chain)
            chains[f"{name}_{len(chains)}" if name in chains else name] = chain
    return chains

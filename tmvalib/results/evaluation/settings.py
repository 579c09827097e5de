"""The config's `transformations` and `evaluation`. The schema has already checked types and ranges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.errors import ConfigError, concerning
from tmvalib.results.evaluation.paths import IDENTITY, file_stem

NO_TRANSFORMATION = "None"
# The cut whose effect on the spectators is measured keeps this share of the background, however good the classifier.
SCULPTING_EFFICIENCY = 0.1


@dataclass(frozen=True)
class EvaluationSettings:
    # Folder name -> chain. The untransformed inputs are always described.
    transformations: dict[str, str] = field(default_factory=lambda: {IDENTITY: NO_TRANSFORMATION})
    signal_yield: float = 1000.0
    background_yield: float = 1000.0
    permutation_events: int = 2000

    @property
    def yields(self) -> list[float]:
        return [self.signal_yield, self.background_yield]


def resolve(config: Mapping[str, Any], info: DataInfo) -> EvaluationSettings:
    given = dict(config.get("evaluation") or {})
    for key in {"signal_yield", "background_yield"} & given.keys():
        if info.analysis != CLASSIFICATION:
            raise ConfigError(f"evaluation: {key} is for classification, not {info.analysis}. Remove it.")
        if not math.isfinite(given[key]):
            raise ConfigError(f"evaluation: {key} is {given[key]}. Give the number of events expected before the cut.")
        given[key] = float(given[key])
    if "permutation_events" in given:
        given["permutation_events"] = int(given["permutation_events"])
    with concerning("transformations"):
        return EvaluationSettings(_transformations(config.get("transformations") or "", info), **given)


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

"""The reference suites: jobs for which TMVA's scores and times are recorded."""

import csv
import os
from pathlib import Path
from typing import Any

import yaml

PROJECT = Path(__file__).resolve().parents[1]
REFERENCE = Path(os.environ.get("TMVALIB_REFERENCE", PROJECT.parent / "shared" / "reference"))
SUITES = ("toy", "higgs7", "higgs24", "regression", "multiclass")
MISSING = f"The reference suites are not in {REFERENCE}. Set TMVALIB_REFERENCE to compare with TMVA's record."


def suite_config(name: str) -> dict[str, Any]:
    config: dict[str, Any] = yaml.safe_load((REFERENCE / "suites" / f"{name}.yaml").read_text())
    for source in config["inputs"]:
        source["file"] = str(REFERENCE / "data" / Path(source["file"]).name)
    return config


def recorded(name: str) -> dict[str, dict[str, float]]:
    """By method: the score, train_seconds and events_per_second of TMVA 4.2.1 on one core."""
    with (REFERENCE / "suites" / f"{name}.csv").open() as file:
        return {row.pop("method"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}

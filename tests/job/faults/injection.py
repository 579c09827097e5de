"""Faults in the steps of a real run: see hook/sitecustomize.py."""

import json
import os
from pathlib import Path


def inject(monkeypatch, folder, *faults):
    """Each fault is (log, moment, action). Returns the files that appear when they happen."""
    markers = [folder / f"fault-{os.urandom(4).hex()}" for _ in faults]
    plan = [[*fault, str(marker)] for fault, marker in zip(faults, markers, strict=True)]
    monkeypatch.setenv("TMVALIB_TEST_FAULTS", json.dumps(plan))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "hook"), prepend=os.pathsep)
    return markers

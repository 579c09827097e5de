"""Run the workflow on a config. Further flags and targets go to Snakemake."""

import hashlib
import json
import os
import re
import sys
from argparse import REMAINDER, ArgumentParser, Namespace
from pathlib import Path

from tmvalib.base.files.atomic import check_writable, write_text
from tmvalib.shipped import SNAKEFILE, WORKFLOW

_CHOOSES_CORES = re.compile(r"-[a-z]*[cje]\w*|--(cores|jobs|executor|profile|workflow-profile)(=.*)?")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", type=Path)
    parser.add_argument("flags", nargs=REMAINDER, help="such as --cores 4, --dry-run or --profile slurm")


def _for_snakemake(path: Path) -> Path:
    """Snakemake only reads UTF-8, so a config in another encoding is handed over as a copy."""
    from tmvalib.job.config_file import read_config

    config = read_config(path)
    raw = path.read_bytes()
    if b"\0" not in raw and raw.decode(errors="replace").encode() == raw:
        return path
    copy = Path(".snakemake", "tmvalib", hashlib.sha256(raw).hexdigest()[:16] + ".json")
    write_text(copy, json.dumps(config, default=str))
    return copy


def _with_shipped_profiles(flags: list[str]) -> list[str]:
    """`--profile slurm` means the job folder's copy of that profile, or else the shipped one."""
    flags = [part for flag in flags for part in (flag.split("=", 1) if flag.startswith("--profile=") else [flag])]
    for index, name in enumerate(flags[1:], 1):
        if flags[index - 1] == "--profile":
            places = (Path(name), Path("profiles", name), WORKFLOW / "profiles" / name)
            flags[index] = str(next((place.resolve() for place in places if place.exists()), name))
    return flags


def run(arguments: Namespace) -> None:
    flags = _with_shipped_profiles(arguments.flags)
    own = [f"--snakefile={SNAKEFILE}", f"--configfile={_for_snakemake(arguments.config).resolve()}"]
    if not any(flag.startswith(("-d", "--directory")) for flag in flags):
        check_writable(Path(".snakemake").resolve())  # Snakemake's records, even in a dry run
    if not any(map(_CHOOSES_CORES.fullmatch, flags)):
        own.append("--cores=all")
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *own, *flags])

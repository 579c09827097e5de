"""Run the workflow on a config. Further flags and targets go to Snakemake."""

import hashlib
import io
import json
import logging
import re
from argparse import REMAINDER, ArgumentParser, Namespace
from contextlib import redirect_stderr
from pathlib import Path

from tmvalib.base.files.atomic import check_writable, write_text
from tmvalib.errors import ConfigError
from tmvalib.shipped import SNAKEFILE, WORKFLOW

_CHOOSES_CORES = re.compile(r"-[a-z]*[cje]\w*|--(cores|jobs|executor|profile|workflow-profile)(=.*)?")
_TAKES_A_FILE = ("--profile", "--workflow-profile", "--configfile", "--configfiles", "--report")
_PREAMBLE = re.compile(
    r"host: |Assuming unrestricted|Building DAG|Using shell|Provided |Rules claiming|Job stats|Group jobs: inactive"
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", type=Path)
    parser.add_argument(
        "flags",
        nargs=REMAINDER,
        help="such as --cores 4, --dry-run or --profile slurm; --verbose shows Snakemake's own output",
    )


def config_first(words: list[str]) -> list[str]:
    """The command's arguments, with the config moved before any flags."""
    if not words or not words[0].startswith("-"):
        return words
    free = [
        index for index in range(1, len(words)) if words[index - 1] not in _TAKES_A_FILE and words[index][:1] != "-"
    ]
    named = [index for index in free if re.fullmatch(r"[^=]*\.(ya?ml|json)", words[index], re.IGNORECASE)]
    for index in named or [index for index in free if Path(words[index]).is_file()]:
        return [words[index], *words[:index], *words[index + 1 :]]
    return words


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


def _snakemake(words: list[str], is_verbose: bool) -> bool:
    """Run it in this process, which alone can leave out what it says before it reads the Snakefile."""
    from snakemake import cli
    from snakemake.logging import logger

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, settings = cli.parse_args(words)
    except SystemExit as end:
        if not end.code:
            raise
        problem = said.getvalue().rpartition("error: ")[2].strip().rstrip(".")
        raise ConfigError(f"{problem}. See snakemake --help for the flags.") from None
    if is_verbose:
        settings.quiet = None
    elif not settings.dryrun and not settings.printshellcmds:
        logger.addFilter(lambda record: record.levelno > logging.INFO or not _PREAMBLE.match(str(record.msg)))
    return bool(cli.args_to_api(settings, parser))


def run(arguments: Namespace) -> None:
    from snakemake.exceptions import print_exception

    flags = _with_shipped_profiles([flag for flag in arguments.flags if flag != "--verbose"])
    own = [f"--snakefile={SNAKEFILE}", f"--configfile={_for_snakemake(arguments.config).resolve()}"]
    if not any(flag.startswith(("-d", "--directory")) for flag in flags):
        check_writable(Path(".snakemake").resolve())  # Snakemake's records, even in a dry run
    if not any(map(_CHOOSES_CORES.fullmatch, flags)):
        own.append("--cores=all")
    try:
        succeeded = _snakemake([*own, *flags], "--verbose" in arguments.flags)
    except ConfigError:
        raise
    except Exception as error:
        print_exception(error)
        succeeded = False
    if not succeeded:
        raise SystemExit(1)

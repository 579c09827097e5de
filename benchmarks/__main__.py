"""Run all benchmarks, or those named: `python -m benchmarks trees reading`."""

import os
import platform
import subprocess
import sys

from tmvalib.version import __version__

BENCHMARKS = (
    "methods",
    "jobs",
    "trees",
    "scoring",
    "reweighting",
    "neighbours",
    "svm",
    "networks",
    "reading",
    "applying",
    "evaluation",
    "flatness",
    "untuned",
    "estimators",
    "exports",
    "conversion",
    "scale",
)


def main(names: list[str]) -> int:
    unknown = set(names) - set(BENCHMARKS)
    if unknown:
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS)}.")
    print(f"tmvalib {__version__}, Python {platform.python_version()}, {os.cpu_count()} cores", flush=True)
    # A process each, so that none inherits another's memory or thread pools.
    runs = [subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]) for name in names or BENCHMARKS]
    return int(any(run.returncode for run in runs))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

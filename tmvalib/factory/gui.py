"""`TMVAGui`, for which the report stands in."""

import os
import sys
import webbrowser
from pathlib import Path
from typing import Any

from tmvalib.base.pyroot import as_python
from tmvalib.data.sources.source import reading
from tmvalib.errors import ConfigError
from tmvalib.factory.arguments import path_of

reports: dict[Path, Path] = {}  # by the output files that the Factories of this process have written


def _report_of(output: Path) -> Path:
    if output.resolve() in reports:
        return reports[output.resolve()]
    results = output.parent / "results"
    for original in (output, *results.glob("*/TMVA.root"), *results.glob("*/*/TMVA.root")):
        report = original.with_name("report.html")
        if report.is_file() and output.is_file() and _same_job(original, output):
            return report
    raise ConfigError(f"no report belongs to {output}. Call EvaluateAllMethods first, or open results/JOB/report.html.")


def _same_job(original: Path, output: Path) -> bool:
    """A copy keeps the identity in a ROOT file's header."""
    import uproot

    with original.open("rb") as first, output.open("rb") as second, reading("a ROOT file"):
        return bool(uproot.open(first).file.uuid == uproot.open(second).file.uuid)


def TMVAGui(output_file: Any = "TMVA.root", dataset: str = "") -> Path:
    """Open a job's report in the web browser. Where there is no display, only print its path.

    Args:
        output_file: The Factory's output file, or the TMVA.root of a workflow's results.
        dataset: The name of the DataLoader, if the Factory had several.

    Returns:
        The path of the report.
    """
    output = Path(path_of(as_python(output_file)) or "TMVA.root")
    own = output.with_stem(f"{output.stem}_{dataset}")
    report = _report_of(own if dataset and own.exists() else output).resolve()
    print(f"The report is {report}")
    # Without a display, webbrowser would start a text browser, and wait for it.
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        webbrowser.open(report.as_uri())
    return report


TMVARegGui = TMVAMultiClassGui = TMVAGui

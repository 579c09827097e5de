"""Write the files of config/analysis.yaml."""

from pathlib import Path

from tmvalib.data.toy_analysis import write_analysis_files
from tmvalib.results.layout import Layout


def run(layout: Layout, folder: str) -> None:
    write_analysis_files(Path(folder))

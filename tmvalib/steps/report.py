"""report.html: all results on one page that needs no network and no other file."""

from tmvalib.base.files.atomic import write_text
from tmvalib.results.evaluation.paths import ResultPaths
from tmvalib.results.layout import Layout
from tmvalib.results.report.page import render


def run(layout: Layout, plot_folders: list[str]) -> None:
    write_text(layout.report, render(ResultPaths(layout), [layout.plots / folder for folder in plot_folders]))

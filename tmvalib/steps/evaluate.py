"""Rank and compare the tested methods: summary.json, and its tables as text and CSV."""

import textwrap

from tmvalib.base.files.atomic import atomic_path, plain, read_json, write_json, write_text
from tmvalib.data.dataset import Dataset
from tmvalib.results.evaluation.closing import closing_table
from tmvalib.results.evaluation.paths import ResultPaths
from tmvalib.results.evaluation.summary import summarise
from tmvalib.results.evaluation.table import one_line
from tmvalib.results.evaluation.tables import all_tables
from tmvalib.results.layout import Layout


def run(layout: Layout, methods: list[str]) -> None:
    paths = ResultPaths(layout)
    summary = plain(summarise(paths, Dataset.load(layout.dataset), methods))
    tables = all_tables(summary, {name: read_json(layout.training_record(name)) for name in methods})
    warnings = "".join(
        textwrap.fill(f"Warning: {one_line(text)}", 120, subsequent_indent="  ") + "\n" for text in summary["warnings"]
    )
    with atomic_path(paths.tables) as folder:
        for number, table in enumerate(tables):
            taken = (folder / f"{table.stem}.csv").exists()  # by a class whose name differs only in signs
            write_text(folder / f"{table.stem}{f'_{number}' if taken else ''}.csv", table.as_csv())
    write_text(paths.all_tables_text, "\n".join(filter(None, [warnings, *(table.as_text() for table in tables)])))
    write_text(paths.ranking_text, "\n".join(filter(None, [warnings, closing_table(summary).as_text()])))
    write_json(layout.summary, summary)

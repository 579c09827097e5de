"""Write the toy samples of the example configs."""

from tmvalib.data.toy import write_toy_file
from tmvalib.results.layout import Layout


def run(layout: Layout, path: str) -> None:
    write_toy_file(path)

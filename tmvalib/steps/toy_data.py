"""Write the toy samples of the example configs."""

from tmvalib.layout import Layout
from tmvalib.toy import write_toy_file


def run(layout: Layout, path: str) -> None:
    write_toy_file(path)

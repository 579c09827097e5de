"""Each line of names-VERSION.txt is a module of that release, followed by the names that it offered."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from tmvalib._moved import MOVED

LISTS = sorted(Path(__file__).parent.glob("names-*.txt"))


@pytest.mark.parametrize("listing", LISTS, ids=lambda path: path.stem)
def test_every_released_name_is_importable_where_it_was(listing):
    missing = []
    for module, *names in map(str.split, listing.read_text().splitlines()):
        package, _, child = module.rpartition(".")
        if package:
            assert getattr(__import__(package, fromlist=[child]), child) is importlib.import_module(module)
        missing += [f"{module}.{name}" for name in names if not hasattr(importlib.import_module(module), name)]
    assert not missing


def test_an_old_module_is_its_successor():
    program = (
        "import tmvalib.trees.tree, tmvalib.blocks.trees.tree\n"
        "from tmvalib import logs\n"
        "from tmvalib.weights import xml\n"
        "from tmvalib.weights.envelope import load\n"
        "assert tmvalib.trees.tree is tmvalib.blocks.trees.tree and load is tmvalib.load\n"
        "assert logs.__spec__.name == 'tmvalib.base.files.logs' and xml is tmvalib.base.files.xml\n"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_an_old_module_still_runs_as_a_command(tmp_path):
    subprocess.run([sys.executable, "-m", "tmvalib.option_reference", tmp_path / "options.md"], check=True)
    assert "## BDT" in (tmp_path / "options.md").read_text()


def test_what_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError, match="shrub"):
        importlib.import_module("tmvalib.trees.shrub")
    assert not hasattr(importlib.import_module("tmvalib.formula"), "on_rows")


def test_no_file_is_hidden_by_the_table():
    package = Path(importlib.import_module("tmvalib").__file__).parent
    places = [package.joinpath(*old.split(".")) for old in MOVED if ":" not in old]
    assert not [place for place in places if place.with_suffix(".py").exists() or (place / "__init__.py").exists()]

from tests.support import PROJECT
from tmvalib.cli.option_reference import markdown


def test_the_option_reference_is_current():
    assert (PROJECT / "docs/options.md").read_text(encoding="utf-8") == markdown(), "run: make docs"

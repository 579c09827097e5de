"""The manual's pages and their code blocks."""

import re

import pytest

from tests.support import PROJECT

PAGES = [
    "README.md",
    "CONTRIBUTING.md",
    *sorted(str(path.relative_to(PROJECT)) for path in PROJECT.glob("docs/**/*.md")),
]


def text_of(page):
    return (PROJECT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return [code for name, code in re.findall(r"^```(\w*)\n(.*?)^```$", text_of(page), re.M | re.S) if name == language]


def each_block(language):
    """Parameters `page` and `code`."""
    return [
        pytest.param(page, code, id=f"{page}-{number}")
        for page in PAGES
        for number, code in enumerate(blocks(page, language), 1)
    ]


def pages_with(*languages):
    return [page for page in PAGES if any(blocks(page, language) for language in languages)]

"""A hook of MkDocs: bring in what pages link to outside docs/, so that one link serves the site and a checkout."""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

PROJECT = Path(__file__).resolve().parents[2]
PLACES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "config/config.schema.json": "config.schema.json",
}
_ORIGINS = {place: origin for origin, place in PLACES.items()}
_CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|(?<=\]\()(?P<path>[^)#:\s]+)(?=[)#])", re.DOTALL)


def _place(path: str) -> str:
    """Where the site has a file of the project."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return PLACES.get(path, f"source/{path}.md")


def _target(link: str, place: str) -> str:
    """The project's file that a link on the page at `place` means."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(_ORIGINS.get(place, f"docs/{place}")), link))


def _targets(page: File) -> Iterator[str]:
    for match in _CODE_OR_LINK.finditer(page.content_string):
        if match["path"]:
            yield _target(match["path"], page.src_uri)


def _listing(path: str) -> str:
    file = PROJECT / path
    return f"# `{path}`\n\n```{file.suffix.lstrip('.')}\n{file.read_text(encoding='utf-8')}```\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for origin, place in PLACES.items():
        files.append(File.generated(config, place, abs_src_path=str(PROJECT / origin)))
    for path in sorted({path for page in files.documentation_pages() for path in _targets(page)}):
        # A link to a file that does not exist is left for MkDocs to report.
        if _place(path).startswith("source/") and (PROJECT / path).is_file():
            files.append(File.generated(config, _place(path), content=_listing(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    here = page.file.src_uri

    def relinked(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        return posixpath.relpath(_place(_target(match["path"], here)), posixpath.dirname(here) or ".")

    return _CODE_OR_LINK.sub(relinked, markdown)

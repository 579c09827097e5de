import re
import subprocess
import sys

import pytest

from tests.docs.manual import PAGES, text_of
from tests.support import PROJECT


def _links(page):
    prose = re.sub(r"```.*?```", "", text_of(page), flags=re.S)
    return {((PROJECT / page).parent / link).resolve() for link in re.findall(r"\]\(([^)#:\s]+)[)#]", prose)}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", f"--site-dir={folder}"]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_links_work_in_a_checkout():
    assert [(page, link) for page in PAGES for link in _links(page) if not link.exists()] == []


def test_the_index_leads_to_every_page():
    listed = _links("README.md") | _links("docs/choosing.md")
    assert [page for page in PAGES[1:] if PROJECT / page not in listed] == []


# One test, so that parallel workers do not each build the site.
def test_the_site_is_whole_and_needs_no_other_host(site):
    assert (site / "config.schema.json").read_text() == text_of("config/config.schema.json")
    assert "job: Hmumu" in re.sub("<[^>]*>", "", (site / "source/config/analysis.yaml.html").read_text())
    search = (site / "search/search_index.json").read_text()
    assert "#tmvalib.Factory.AddSignalTree" in search and "#tmvalib.Reader.BookMVA" in search
    assert "<blockquote>" not in (site / "api.html").read_text(), "an example's >>> was read as a quotation"
    for page in site.glob("**/*.html"):
        loaded = re.findall(r'<(?:script|img|link|iframe)\b[^>]*\b(?:src|href)="([^"]*)"', page.read_text())
        assert loaded and [link for link in loaded if "//" in link] == [], page
    for style in site.glob("**/*.css"):
        assert not re.search(r"(url\(|@import )[\"']?(https?:)?//", style.read_text()), style

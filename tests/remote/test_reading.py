import gzip
import os
import time
import traceback
from contextlib import closing

import awkward as ak
import numpy as np
import pandas as pd
import pytest
import uproot

import tmvalib
from tests.data.support import events, write_trees
from tests.remote.servers import TOKEN
from tmvalib.data.paths import expand, stamp
from tmvalib.data.sources.opening import open_file
from tmvalib.errors import TmvaError

pytestmark = pytest.mark.remote


def refusal(work, *arguments):
    """The message. Not even a traceback may hold the token."""
    with pytest.raises(TmvaError) as caught:
        work(*arguments)
    assert TOKEN not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


@pytest.fixture
def large(store):
    """Several chunks of x, and much more that is not needed."""
    return write_trees(store / "large.root", {"T": events(600_000)}, baskets=6)


def test_every_format(server, store):
    columns = events(60_000)
    write_trees(store / "tree.root", {"T": columns})
    with uproot.recreate(store / "ntuple.root") as file:
        file.mkrntuple("T", ak.Array(columns))
    table = pd.DataFrame(columns)
    table.to_parquet(store / "a.parquet")
    (store / "a.csv.gz").write_bytes(gzip.compress(table.to_csv().encode(), 1))
    for name in ("tree.root", "ntuple.root", "a.parquet", "a.csv.gz"):
        assert np.array_equal(tmvalib.read(server.url(name), ["x", "id"]), table[["x", "id"]])


@pytest.mark.parametrize("name", ["large.root", "large.parquet"])
def test_only_the_branches_in_use_are_sent(https, store, large, name):
    tmvalib.read(large, ["x", "y", "w", "id"]).to_parquet(store / "large.parquet")
    tmvalib.read(https.url(name), "x")
    assert https.sent < 0.35 * (store / name).stat().st_size


def test_globs_and_stamps(server, store):
    names = ["a/run 1.root", "a/run2.root", "b/c/run3.root", "b/other.root"]
    for name in [*names, "a/.run4.root"]:
        (store / name).parent.mkdir(parents=True, exist_ok=True)
        (store / name).write_text(name)

    def found(pattern):
        return [url.removeprefix(server.url("", None)).replace("%20", " ") for url in expand(server.url(pattern))]

    assert found("a/*.root") == found("[a]/run*") == names[:2]
    assert found("*/o*.root") == names[3:]
    assert found("**/run*.root") == names[:3]
    (url,) = expand(server.url("b/*.root"))
    assert stamp(url) == stamp(str(store / names[3]))
    os.utime(store / names[3], (1e9, 1e9))
    assert stamp(expand(server.url(names[3]))[0]) == (len(names[3]), 1e9)


def test_a_question_mark_is_a_wildcard_in_xrootds_paths(xrootd, store):
    (store / "run1.root").touch()
    assert expand(xrootd.url("run?.root")) == [xrootd.url("run1.root", None)]


@pytest.mark.parametrize("lists_folders", [True, False])
def test_a_long_list_takes_one_request_where_folders_are_listed(https, store, tmp_path, lists_folders):
    https.lists_folders = lists_folders
    for index in range(20):
        (store / f"{index}.root").write_text("x" * index)
    (tmp_path / "files.txt").write_text("\n".join(https.url(f"{index}.root") for index in range(20)))
    assert [stamp(url)[0] for url in expand({"list": "files.txt"})] == list(range(20))
    assert https.requests == (1 if lists_folders else 20)


def test_errors_name_the_url_and_the_cause(server, store, large):
    (store / "cut.root").write_bytes(large.read_bytes()[:5000])
    (store / "empty.root").touch()
    causes = {
        "lrage.root": "no such file or folder.*Did you mean 'large.root'",
        "none/*.root": "no file matches",
        "cut.root": "truncated",
        "empty.root": "empty",
    }
    for name, cause in causes.items():
        with pytest.raises(TmvaError, match=cause):
            tmvalib.read(server.url(name), "x")
        assert refusal(tmvalib.read, server.url(name), "x").startswith(server.url(name, None) + ": ")
    server.stop()
    assert f"{server.url('large.root', None)}: the connection failed" in refusal(expand, server.url("large.root"))


def test_xrootd_denies_access(xrootd, large):
    large.chmod(0)
    assert "denies access" in refusal(tmvalib.read, xrootd.url("large.root"), "x")


def test_what_only_http_gets_wrong(https, large, monkeypatch):
    assert "denies access (HTTP 401" in refusal(expand, https.url("large.root", "old" + TOKEN))
    https.lists_folders = https.serves_ranges = False
    assert "does not list folders" in refusal(expand, https.url("*.root"))
    assert "HTTP ranges" in refusal(expand, https.url("large.root"))
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    assert "certificate is not trusted" in refusal(expand, https.url("large.root"))


def test_tokens_from_the_environment(https, store, monkeypatch):
    for name in ("a.csv", "b.csv"):
        (store / name).write_text("x\n1\n")
    monkeypatch.setenv("MY_TOKEN", TOKEN)
    assert tmvalib.read(https.url("a.csv", "$MY_TOKEN"), "x").size == 1
    monkeypatch.setenv("BEARER_TOKEN", TOKEN)
    assert tmvalib.read(https.url("b.csv", None), "x").size == 1


def test_retries_are_bounded(https, large, monkeypatch):
    monkeypatch.setenv("TMVALIB_REMOTE_RETRIES", "1")
    https.failures = [503]
    assert expand(https.url("large.root"))
    https.failures = [503] * 3
    assert "HTTP 503 Service Unavailable (2 attempts)" in refusal(expand, https.url("large.root"))
    assert https.failures == [503]


@pytest.fixture
def half_read(server, large):
    """The values so far, and the chunks that remain."""
    with closing(open_file(expand(server.url("large.root"))[0])) as source:
        chunks = source.chunks(["x"])
        yield next(chunks).columns["x"], chunks


def test_a_server_that_stops_in_mid_read(server, half_read):
    server.stop()
    assert "the connection" in refusal(list, half_read[1])


def test_a_server_that_hangs(server, half_read, monkeypatch):
    monkeypatch.setenv("TMVALIB_REMOTE_TIMEOUT", "1")
    server.hang()
    assert "did not answer within 1 s" in refusal(list, half_read[1])


def test_reading_goes_on_when_the_server_is_back(server, large, half_read, monkeypatch):
    monkeypatch.setenv("TMVALIB_REMOTE_RETRIES", "3")
    server.stop()
    server.start()
    first, rest = half_read
    values = np.concatenate([first, *(chunk.columns["x"] for chunk in rest)])
    assert np.array_equal(values, tmvalib.read(large, "x")["x"])


def test_a_file_that_is_replaced_meanwhile(server, large, half_read, monkeypatch):
    monkeypatch.setenv("TMVALIB_REMOTE_RETRIES", "3")
    server.stop()
    os.utime(large, (time.time() + 60,) * 2)
    server.start()
    assert "was replaced" in refusal(list, half_read[1])

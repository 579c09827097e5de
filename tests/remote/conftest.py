import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.remote.servers import HOST, Https, Xrootd


@pytest.fixture(autouse=True)
def environment(monkeypatch, tmp_path):
    if not os.environ.get("TMVALIB_OWN_NETWORK"):
        pytest.fail("xrootd would listen on this machine's network. Run these tests with make test-remote.")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", HOST)
    monkeypatch.setenv("TMVALIB_REMOTE_RETRIES", "0")
    for name in ("BEARER_TOKEN", "BEARER_TOKEN_FILE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", path.with_suffix(".key")]
    name = ["-subj", f"/CN={HOST}", "-addext", f"subjectAltName=IP:{HOST}"]
    subprocess.run(["openssl", "req", "-x509", *key, *name, "-out", path], check=True, capture_output=True)
    return path


@pytest.fixture
def store():
    """Not in pytest's folder, which xrootd's user may not enter."""
    folder = Path(tempfile.mkdtemp(prefix="store"))
    folder.chmod(0o755)
    yield folder
    shutil.rmtree(folder)


def _running(server):
    server.start()
    yield server
    server.remove()


@pytest.fixture
def xrootd(store):
    yield from _running(Xrootd(store))


@pytest.fixture
def https(store, certificate, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    yield from _running(Https(store, certificate))


@pytest.fixture(params=["xrootd", "https"])
def server(request):
    return request.getfixturevalue(request.param)

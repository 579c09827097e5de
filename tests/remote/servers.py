"""Servers of one folder on loopback: Debian's xrootd, and HTTP with ranges, WebDAV's listing and a token."""

import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

HOST = "127.0.0.1"
TOKEN = "s3cr3t-T0KEN"


def _free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


class Xrootd:
    """It accepts any token, and logs the one that it gets."""

    def __init__(self, folder):
        self.folder, self.port, self._process = folder, _free_port(), None
        self._admin = Path(tempfile.mkdtemp(prefix="xrd"))  # short, for the sockets in it
        self._admin.chmod(0o777)
        (self._admin / "config").write_text(f"all.export /\noss.localroot {folder}\nxrd.network nodnr\n")

    def url(self, name, token=TOKEN):
        return f"root://{HOST}:{self.port}//{name}" + (f"?authz={token}" if token else "")

    def start(self):
        # It refuses to run as root. Where root is only a mapped user, there is no other, so it is mapped back.
        is_mapped = Path("/proc/self/uid_map").read_text().split()[2] == "1"
        command = ["unshare", "--map-user=1", "--map-group=1", "xrootd"] if is_mapped else ["xrootd", "-R", "nobody"]
        with (self._admin / "log").open("a") as log:
            self._process = subprocess.Popen(
                [*command, "-p", str(self.port), "-a", self._admin, "-c", self._admin / "config"],
                cwd=self._admin,
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and self._process.poll() is None:
            with suppress(OSError), socket.create_connection((HOST, self.port)):
                return
            time.sleep(0.05)
        raise RuntimeError(f"xrootd did not start:\n{(self._admin / 'log').read_text()}")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def hang(self):
        os.kill(self._process.pid, signal.SIGSTOP)

    def remove(self):
        self.stop()
        shutil.rmtree(self._admin)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def _reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in (headers | {"Content_Length": len(body)}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        owner = self.server.owner
        owner.sent += len(body)
        if owner.sent > owner.bytes_until_crash:
            self.wfile.write(body[: len(body) // 2])
            owner.stop()
        else:
            self.wfile.write(body)

    def _file(self):
        """The file asked for, or None once the request has been refused."""
        owner, address = self.server.owner, urlsplit(self.path)
        owner.requests += 1
        owner.awake.wait()
        path = owner.folder / unquote(address.path).lstrip("/")
        if owner.failures:
            self._reply(owner.failures.pop())
        elif f"authz={TOKEN}" not in address.query and self.headers["Authorization"] != f"Bearer {TOKEN}":
            self._reply(401)
        elif not path.exists():
            self._reply(404)
        else:
            return path

    def do_GET(self):
        if path := self._file():
            data = path.read_bytes()
            start, last = map(int, re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"]).groups())
            if not self.server.owner.serves_ranges:
                self._reply(200, data)
            elif part := data[start : last + 1]:
                sent = f"bytes {start}-{start + len(part) - 1}/{len(data)}"
                self._reply(206, part, Content_Range=sent, Last_Modified=formatdate(path.stat().st_mtime))
            else:
                self._reply(416)

    def do_PROPFIND(self):
        if not self.server.owner.lists_folders:
            self._reply(405)
        elif folder := self._file():
            entries = "".join(
                f"<response><href>/{quote(str(path.relative_to(self.server.owner.folder)).rstrip('.'))}</href>"
                f"<propstat><prop><resourcetype>{'<collection/>' * path.is_dir()}</resourcetype>"
                f"<getcontentlength>{path.stat().st_size}</getcontentlength>"
                f"<getlastmodified>{formatdate(path.stat().st_mtime)}</getlastmodified></prop></propstat></response>"
                for path in (folder, *folder.iterdir())
            )
            self._reply(207, f'<multistatus xmlns="DAV:">{entries}</multistatus>'.encode())


class _Server(ThreadingHTTPServer):
    def process_request(self, request, address):
        self.connections.append(request)
        super().process_request(request, address)

    def handle_error(self, request, address):
        """Connections are cut on purpose."""


class Https:
    def __init__(self, folder, certificate):
        self.folder, self.port, self._certificate = folder, _free_port(), certificate
        self.sent = self.requests = 0
        self.failures = []  # statuses for the next requests
        self.serves_ranges = self.lists_folders = True
        self.awake = threading.Event()

    def url(self, name, token=TOKEN):
        return f"https://{HOST}:{self.port}/{name}" + (f"?authz={token}" if token else "")

    def start(self):
        self.bytes_until_crash = float("inf")
        self.awake.set()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self._certificate, self._certificate.with_suffix(".key"))
        self._server = server = _Server((HOST, self.port), _Handler)
        server.owner, server.connections = self, []
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.socket.close()
        for connection in self._server.connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self.awake.set()

    def hang(self):
        self.awake.clear()

    remove = stop

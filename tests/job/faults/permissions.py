"""Read-only folders, also for root."""

import os
import shutil
from contextlib import contextmanager

import pytest


def obeying_permissions(command):
    """Root may write anywhere, unless it gives that right up."""
    if os.geteuid():
        return command
    if not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *command]


@contextmanager
def read_only(folder):
    paths = (path for path in (folder, *folder.rglob("*")) if not path.is_symlink())  # chmod would follow a link
    modes = {path: path.stat().st_mode for path in paths}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)

"""Each test has a small installation of its own: the cache's modules, and a kernel that calls another file's."""

import os
import resource
import shutil
import subprocess
import sys

import pytest

from tests.job.faults.permissions import obeying_permissions, read_only
from tests.support import PROJECT

CALLEE = "from tmvalib.base.compiled.kernels import kernel\n@kernel\ndef factor():\n    return {}\n"
CALLER = (
    "from tmvalib.base.compiled.kernels import kernel\nfrom tmvalib.parts import factor\n"
    "@kernel\ndef scale(x):\n    return factor() * x\n"
)
PROGRAM = """
import gc, os, sys
gc.disable()  # with os._exit, this saves a good part of the time
from tmvalib.caller import scale
print("ready", flush=True)
for word in sys.stdin.read().split():
    result = scale(int(word) if word.isdigit() else float(word))
    print(result, "compiled" if scale.stats.cache_misses else "cached")
sys.stdout.flush()
os._exit(0)
"""


class Installation:
    def __init__(self, folder):
        self.site, self.home = folder / "site", folder / "home"
        self.package = self.site / "tmvalib"
        (self.package / "parts").mkdir(parents=True)
        self.home.mkdir()
        (self.package / "base/compiled").mkdir(parents=True)
        for name in ("kernels.py", "kernel_cache.py", "clock.py"):
            shutil.copy(PROJECT / "tmvalib/base/compiled" / name, self.package / "base/compiled")
        (self.package / "__init__.py").touch()
        (self.package / "caller.py").write_text(CALLER)
        (self.package / "parts/__init__.py").write_text("from tmvalib.parts.callee import factor\n")
        (self.package / "parts/callee.py").write_text(CALLEE.format(2))

    def start(self, preexec_fn=None, **variables):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA_", "XDG_"))}
        return subprocess.Popen(
            obeying_permissions([sys.executable, "-B", "-c", PROGRAM]),
            cwd=self.site,
            env=inherited | {"HOME": str(self.home)} | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=preexec_fn,
        )

    def scale(self, value, **settings):
        return self.start(**settings).communicate(str(value))[0].removeprefix("ready").strip()


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path)


def test_unlike_nodes_that_start_cold_at_once_each_find_their_own_code(installation):
    generic = {"NUMBA_CPU_NAME": "generic"}
    nodes = [(3, {}), (3, {}), (1.25, {}), (3, generic)]
    processes = [installation.start(**variables) for _, variables in nodes]
    for process in processes:
        assert process.stdout.readline() == "ready\n"
    for process, (value, _) in zip(processes, nodes, strict=True):
        process.stdin.write(str(value))
        process.stdin.close()
    assert [process.stdout.read().split()[0] for process in processes] == ["6", "6", "2.5", "6"]
    assert [process.wait() for process in processes] == [0] * 4
    assert [path.suffix for path in (installation.package / "__pycache__").iterdir()] == [".nbc"] * 3
    again = [installation.scale(value, **variables) for value, variables in nodes[1:]]
    assert again == ["6 cached", "2.5 cached", "6 cached"]


def test_damaged_files_are_replaced_and_so_are_those_whose_callee_changed(installation):
    assert installation.scale(3) == "6 compiled"
    (caller,), (callee,) = (installation.package.rglob(f"{name}.*.nbc") for name in ("caller", "callee"))
    content = bytearray(caller.read_bytes())
    content[len(content) // 4] ^= 1  # one bit of machine code: the file can still be read
    caller.write_bytes(content)
    callee.write_bytes(callee.read_bytes()[:100])
    assert installation.scale(3) == "6 compiled"
    assert installation.scale("3 1.25") == "6 cached\n2.5 compiled"  # loading leaves the compiler able to work
    (installation.package / "parts/callee.py").write_text(CALLEE.format(5))
    assert installation.scale(3) == "15 compiled"
    assert len(list(installation.package.rglob("*.nbc"))) == 3


def test_a_read_only_installation_caches_in_the_home_folder_or_not_at_all(installation):
    with read_only(installation.site):
        with read_only(installation.home):
            assert installation.scale(3) == "6 compiled"
        assert [installation.scale(3), installation.scale(3)] == ["6 compiled", "6 cached"]
    assert len(list(installation.home.rglob("*.nbc"))) == 2
    assert not list(installation.site.rglob("*.nbc"))


def test_a_cache_without_room_costs_no_result(installation):
    assert installation.scale(3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))) == "6 compiled"
    assert not list((installation.package / "__pycache__").iterdir())


@pytest.mark.parametrize(
    "change",
    [
        "caching.FunctionCache.__init__ = lambda self, function, more: None",
        "del caching.Cache._load_overload",
        "sys.modules['tmvalib.base.compiled.kernel_cache'] = None",  # as if one of its imports had gone
    ],
)
def test_a_numba_with_other_private_parts_runs_uncached_and_says_so(installation, change):
    notices = "import logging, sys; logging.basicConfig(stream=sys.stdout)"
    (installation.package / "__init__.py").write_text(f"{notices}\nfrom numba.core import caching\n{change}\n")
    said = installation.scale(3)
    assert said.count("cannot be cached") == 1 and said.endswith("6 compiled")

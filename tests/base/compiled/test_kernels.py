import os
import subprocess
import sys

from tests.support import PROJECT

EXTENSION = """
import time
is_loaded = False
def init():
    global is_loaded
    time.sleep(1)
    is_loaded = True
"""
PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
from numba.core import event
import slow_extension
from tmvalib.base.compiled.kernels import kernel

class Watch(event.Listener):
    def on_start(self, _):
        print(slow_extension.is_loaded)
    def on_end(self, _):
        pass

event.register("numba:compile", Watch())
list(ThreadPoolExecutor(2).map(kernel(lambda x: x + 1), [1, 2]))
"""


def test_no_thread_compiles_while_another_loads_numbas_extensions(tmp_path):
    (tmp_path / "slow_extension.py").write_text(EXTENSION)
    (about := tmp_path / "slow_extension-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: slow_extension\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[numba_extensions]\ninit = slow_extension:init\n")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{PROJECT}"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True"]

"""`python -m tests.remote [pytest's arguments]`: the tests of this folder, in a network namespace with only loopback.

xrootd listens on every interface, whatever it is told.
"""

import os
import sys
from pathlib import Path

as_root = ["--map-root-user"] if os.geteuid() else []
inside = 'PATH="$PATH:/usr/sbin" ip link set lo up && exec "$@"'
pytest = [sys.executable, "-m", "pytest", "-m", "remote", str(Path(__file__).parent), *sys.argv[1:]]
os.environ["TMVALIB_OWN_NETWORK"] = "1"
os.execvp("unshare", ["unshare", "--net", *as_root, "sh", "-c", inside, "sh", *pytest])

"""Python imports this at its start if the folder is on PYTHONPATH. It stops a chosen step at a chosen moment.

TMVALIB_TEST_FAULTS is a JSON list of [end of the step's log path, moment, action, marker file]. A fault only
happens while its marker does not exist, and so only once.
"""

import json
import os
import resource
import signal
import sys
import time
from pathlib import Path


def _strike(action, marker):
    if action == "fill":  # as if the disk had no more room than this for any file
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))
    Path(marker).touch()
    if action == "die":  # as by the kernel when memory runs out
        os.kill(os.getpid(), signal.SIGKILL)
    elif action == "wait":  # for the test to kill the run
        time.sleep(600)


def _arm(moment, action, marker):
    def when_half_written(event, arguments):
        if event == "os.rename" and os.fspath(arguments[1]).endswith(".weights.xml"):
            os.truncate(arguments[0], Path(arguments[0]).stat().st_size // 2)
            _strike(action, marker)

    def when_training(frame, event, argument):
        if event == "call" and frame.f_code.co_name == "fit" and "methods" in frame.f_code.co_filename:
            _strike(action, marker)

    if moment == "writing":
        sys.addaudithook(when_half_written)
    elif moment == "training":
        sys.setprofile(when_training)
    else:
        _strike(action, marker)


if "tmvalib.steps" in sys.orig_argv:
    for log, moment, action, marker in json.loads(os.environ["TMVALIB_TEST_FAULTS"]):
        if sys.orig_argv[-1].endswith(log) and not Path(marker).exists():
            _arm(moment, action, marker)

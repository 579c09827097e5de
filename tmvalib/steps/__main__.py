"""`python -m tmvalib.steps STEP THREADS LOG`, with `Job.message` on standard input: one job of the workflow."""

import gc
import importlib
import json
import logging
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.files import logs, relay
from tmvalib.errors import TmvaError
from tmvalib.results.layout import Layout

log = logging.getLogger("tmvalib.steps")


def main(step: str, threads: str, log_path: str) -> int:
    # Set before numpy is imported. Threaded BLAS would make results depend on the core count.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"))
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # lets partial files be removed
    message = json.load(sys.stdin)
    with relay.sending(log_path), logs.to_screen(everything=False), use_threads(int(threads)), ExitStack() as stack:
        try:
            stack.enter_context(logs.to_file(Path(log_path)))
            module = importlib.import_module(f"tmvalib.steps.{step}")
            module.run(Layout(message["output"], message["job"]), **message["spec"])
        except TmvaError as error:
            log.error("%s", error)
        except MemoryError:
            log.error("the step %s ran out of memory. Raise resources.memory_factor, or use fewer events.", step)
        except KeyboardInterrupt:
            log.error("the step %s was interrupted.", step)
        except Exception:
            log.exception("the step %s failed unexpectedly. Please report this with the lines below.", step)
        else:
            return 0
    return 1


if __name__ == "__main__":
    # Collecting garbage during the imports, and tearing the modules down, would be a fifth of a short job.
    gc.set_threshold(200_000)
    status = main(*sys.argv[1:])
    sys.stdout.flush()
    os._exit(status)

"""The shell command of a rule."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from tmvalib.results.layout import Layout


def export_interpreter() -> None:
    """Let steps run with this interpreter and this tmvalib.

    Through the environment, because a path in the command would rerun everything when the installation moves.
    """
    os.environ["TMVALIB_PYTHON"] = sys.executable
    home = Path(__file__).resolve().parents[2]
    if (home / "Snakefile").exists():  # a checkout, which need not be installed
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(home), os.environ.get("PYTHONPATH")]))


def message(layout: Layout, /, **spec: Any) -> str:
    """What a step reads on standard input. It is the rule's parameter too: a step reruns when it changes."""
    return json.dumps({"output": layout.output, "job": layout.job, "spec": spec})


def step(name: str) -> str:
    """Run tmvalib.steps.<name> on `params.spec`. It comes through a pipe, since an argument's length is limited."""
    # -P keeps a user's own random.py or numpy.py in the working directory out of the way.
    return f'printf %s {{params.spec:q}} | "$TMVALIB_PYTHON" -P -m tmvalib.steps {name} {{threads}} {{log:q}}'

"""The workflow's files: inside the package once installed, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "Snakefile").exists() else _PACKAGE.parent

SNAKEFILE = _ROOT / "Snakefile"
WORKFLOW = _ROOT / "workflow"
EXAMPLES = _ROOT / "config"

"""Tell the libraries' formats apart, and read either."""

import re

import numpy as np

from tmvalib.data.info import MULTICLASS
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.converted.foreign import ForeignForest
from tmvalib.methods.converted.lightgbm_text import read_lightgbm
from tmvalib.methods.converted.xgboost_json import read_xgboost

_LIGHTGBM = re.compile(rb"tree\r?\n")
_JSON = re.compile(rb'\s*(\{\s*"|\[\s*\{)')
# XGBoost's UBJSON, old binary format and text dump; and a pickle, which could run any code.
_UNREADABLE = re.compile(rb"\{[LlIUi]\x00|binf|booster\[0\]|\x80[\x02-\x05]")


def is_foreign(start: bytes) -> bool:
    """Whether a file that begins like this is one of the libraries'."""
    return any(form.match(start) for form in (_LIGHTGBM, _JSON, _UNREADABLE))


def read_foreign(content: bytes) -> ForeignForest:
    if not (_LIGHTGBM.match(content) or _JSON.match(content)):
        raise WeightFileError(
            "it is neither XGBoost's JSON nor LightGBM's text. A pickle, a dump or a binary model (.ubj, .model) "
            "must be loaded by its library and written with save_model('model.json') or save_model('model.txt')."
        )
    try:
        with np.errstate(all="ignore"):
            foreign = (read_lightgbm if _LIGHTGBM.match(content) else read_xgboost)(content.decode())
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise damaged(error) from error
    if (len(foreign.trees) > 1) != (foreign.analysis == MULTICLASS):
        raise WeightFileError(f"the file is inconsistent: {len(foreign.trees)} outputs in {foreign.analysis}.")
    return foreign


def damaged(error: Exception) -> WeightFileError:
    return WeightFileError(
        f"the model is truncated or damaged ({type(error).__name__}: {quoted(error, 200)}). Save it again."
    )

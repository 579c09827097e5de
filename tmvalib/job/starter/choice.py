"""Which branches to train on. What would tell the classes apart for no physical reason is left out."""

import re
from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import OWN_BRANCHES
from tmvalib.formula.arrays import Column, Jagged

MOST_VARIABLES = 100
_EVENTS_TO_TELL_A_COUNTER = 20

WEIGHT = "weights and scale factors"
COUNTER = "event and run numbers"
TRUTH = "labels and truth"
CONSTANT = "constant in each class"
NOT_A_NUMBER = "text and nested arrays"
REPEATED = "equal to another branch"
SURPLUS = f"more than {MOST_VARIABLES} variables, of which kinematics came first"

# On a name's words in lower case, joined by _, so that `genWeight` is found and `heights` is not.
_BY_NAME = {
    WEIGHT: r".*(weight|wgt|xsec|cross_section|scale_?factor).*|w|wt|sw|(.*_)?(sf|sw)(_.*)?|(evt|event|mc|gen|pu)_?wt?",
    COUNTER: r"(.*_)?(event|evt|run|lumi|luminosity|entry|channel)_?(n[or]|num|number|id|idx|index|block|section|sec)"
    r"|(.*\.)?(i?_?(event|evt|entry)|run|lumi|ls|id|idx|index|dsid|bcid|bunch_crossing|unnamed.*|_*index_level.*)",
    TRUTH: r"(n_)?(gen|generator|truth|true|mc|lhe|htxs)([_.].*)?"
    r"|.*_(truth|true_?id|bkgcat|gen)([_.].*)?|.*_(hadron|parton)_flavou?r"
    r"|label|target|class|class_id|class_name|process|sample|is_?(signal|sig|background|bkg|data|mc)|signal",
}
_KINEMATIC = re.compile(r"(.*[_.])?(pt|eta|phi|mass|energy|met|ht)|n_[a-z]+")
_EVENT_WEIGHT = re.compile(r"((event|evt|total|mc|gen)_?)?(weights?|wgt)|w")


@dataclass(frozen=True)
class Choice:
    variables: list[dict[str, str | float]]  # as in a config
    left_out: dict[str, list[str]]  # expressions, by the reason
    has_infinities: bool


def expression(name: str) -> str:
    return name if re.fullmatch(r"[^\W\d]\w*(\.\w+)*", name) else f"`{name}`"


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[ -]", "_", name).lower()


def _leading(column: Column) -> Array | None:
    """A number per entry: the first of an array, or NaN if that is empty."""
    values = column.content if isinstance(column, Jagged) else column
    if isinstance(values, Jagged) or values.dtype.kind not in "biuf":
        return None
    if not isinstance(column, Jagged):
        return values.astype(float)
    first = np.full(len(column), np.nan)
    first[column.counts > 0] = values[column.offsets[:-1][column.counts > 0]]
    return first


def _counts_up(values: Array) -> bool:
    is_long = len(values) >= _EVENTS_TO_TELL_A_COUNTER
    return bool(is_long and np.all(values == np.round(values)) and np.all(np.diff(values) > 0))


def _objection(name: str, samples: list[Array]) -> str | None:
    for reason, pattern in _BY_NAME.items():
        if re.fullmatch(pattern, _words(name)):
            return reason
    if name in OWN_BRANCHES or all(len(np.unique(values)) <= 1 for values in samples):
        return CONSTANT
    return COUNTER if any(map(_counts_up, samples)) else None


def _placeholder(values: Array) -> float:
    """A power of ten below all values: near enough to leave plots and networks their resolution."""
    lowest = values[np.isfinite(values)].min(initial=0)
    return -float(10 ** np.ceil(np.log10(max(-2 * lowest, 1))))


def event_weight(columns: dict[str, Column]) -> str | None:
    """The one branch that is plainly the event's weight, if there is just one."""
    found = [name for name in columns if _EVENT_WEIGHT.fullmatch(_words(name))]
    column = columns[found[0]] if len(found) == 1 else None
    values = None if column is None or isinstance(column, Jagged) else _leading(column)
    return expression(found[0]) if values is not None and np.isfinite(values).all() and values.sum() > 0 else None


def choose(signal: dict[str, Column], background: dict[str, Column]) -> Choice:
    variables: list[dict[str, str | float]] = []
    left_out: dict[str, list[str]] = {}
    seen, has_infinities = set(), False
    shared = [name for name in signal if name in background]
    if len(shared) > MOST_VARIABLES:
        shared.sort(key=lambda name: not _KINEMATIC.fullmatch(_words(name)))
    for name in shared:
        is_array = isinstance(signal[name], Jagged)
        text = expression(name) + "[0]" * is_array
        samples = [values for each in (signal, background) if (values := _leading(each[name])) is not None]
        if len(samples) < 2 or is_array != isinstance(background[name], Jagged):
            left_out.setdefault(NOT_A_NUMBER, []).append(expression(name))
            continue
        both = np.concatenate(samples)
        reason = _objection(name, samples) or (REPEATED if both.tobytes() in seen else None)
        if reason or len(variables) == MOST_VARIABLES:
            left_out.setdefault(reason or SURPLUS, []).append(text)
            continue
        seen.add(both.tobytes())
        has_infinities |= bool(np.isinf(both).any())
        can_lack = is_array or np.isnan(both).any()
        variables.append({"expression": text, "missing": _placeholder(both)} if can_lack else {"expression": text})
    return Choice(variables, left_out, has_infinities)

"""The commented config."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from string import Template

import yaml

from tmvalib.errors import DataError
from tmvalib.job.editor_schema import EDITOR_LINE
from tmvalib.job.starter.choice import Choice, choose, event_weight
from tmvalib.job.starter.survey import Survey

_MOST_LISTED = 40
_CONFIG = Template("""$editor
# Run it with: tmvalib run config/config.yaml

job: TMVAClassification # results go to results/TMVAClassification/
defaults: auto # options that are not set are chosen from the sample

# `file` is a path, a glob or a list. An input may have its own `weight`, `cut` and `cross_section`.
inputs:
$inputs

# The branches that all files share. Any expression will do, as in "logpt := log(pt)".
# Remove what you will fit or cut on afterwards, such as a mass.
variables:
$variables
$left_out
# Copied to the result trees, but not trained on.
# spectators: [mass]

$weights
# cut: "pt > 20 && abs(eta) < 2.4"
$on_invalid
split: "SplitMode=Random" # half for training, half for testing

# `tmvalib options` lists the types, and `tmvalib options BDT` a type's options.
methods:
  BDT: {type: BDT}
  # Fisher: {type: Fisher}
  # MLP: {type: MLP, options: "HiddenLayers=N+5"}

# The events that you expect before the cut on the response, for the best cut.
# evaluation: {signal_yield: 100, background_yield: 10000}
""")


def _scalar(value: object) -> str:
    """In quotes, unless YAML reads it rightly without."""
    is_plain = isinstance(value, str) and re.fullmatch(r"[\w./]+", value) and yaml.safe_load(value) == value
    return (
        str(value) if is_plain else f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    )


def _mapping(keys: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in keys.items() if value is not None) + "}"


def _left_out(choice: Choice) -> Iterator[str]:
    for reason, names in choice.left_out.items():
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        text = f"Left out ({reason}): {', '.join(names[:_MOST_LISTED])}{more}"
        yield textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False) + "\n"


def starter_config(classes: Mapping[str, Survey]) -> tuple[str, list[str]]:
    """The config for the classes Signal and Background, and what the user should know of it."""
    choice = choose(classes["Signal"].columns, classes["Background"].columns)
    if not choice.variables:
        left_out = "".join(_left_out(choice)).replace("#", "").rstrip()
        raise DataError(f"the files share no branch to train on. Check them with tmvalib inspect.\n{left_out}".strip())
    weights = {name: weight for name, found in classes.items() if (weight := event_weight(found.columns))}
    inputs = [{"class": name, **vars(each)} for name, found in classes.items() for each in found.inputs]
    variables = [_mapping(each) if len(each) > 1 else _scalar(each["expression"]) for each in choice.variables]
    text = _CONFIG.substitute(
        editor=EDITOR_LINE,
        inputs="\n".join(f"  - {_mapping(each)}" for each in inputs),
        variables="\n".join(f"  - {each}" for each in variables),
        left_out="".join(_left_out(choice)),
        weights=f"weights: {_mapping(weights)} # guessed from the name"
        if weights
        else '# weights: "genWeight*puWeight"',
        on_invalid="on_invalid: drop # some values are infinite\n" if choice.has_infinities else "",
    )
    left = sum(map(len, choice.left_out.values()))
    used = ", ".join(f"{name} by {weight}" for name, weight in weights.items())
    return text, [
        f"It trains on {len(variables)} of the {len(variables) + left} branches that the files share.",
        f"Events are weighted: {used}. Check that."
        if weights
        else "Events are not weighted. Set `weights` if need be.",
    ]

"""XGBoost's and LightGBM's files as models, and converted forests as the BDTs that their weight files hold."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from pathlib import Path

from tmvalib.base.files.atomic import PathLike
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import CLASSIFICATION, REGRESSION, DataInfo, Variable
from tmvalib.errors import ConfigError, WeightFileError
from tmvalib.formula import parse, split_label
from tmvalib.methods.bdt import BDT
from tmvalib.methods.contract import Method
from tmvalib.methods.converted import ConvertedForest
from tmvalib.methods.converted.foreign import AS_GRADIENT_BOOSTED, ForeignForest, as_bdt
from tmvalib.methods.converted.reading import damaged, is_foreign, read_foreign
from tmvalib.training.common_options import option_table
from tmvalib.training.model import Model

log = logging.getLogger(__name__)


def name_of_file(path: PathLike) -> str:
    """A method name from `NAME.json`, `NAME.txt` or `NAME.weights.xml`."""
    return re.sub(r"[^\w.+-]", "_", re.sub(r"(\.weights)?\.\w+$", "", Path(path).name)) or "BDT"


def _given(names: Sequence[str], own: Sequence[str], what: str) -> Sequence[str]:
    if names and len(names) != len(own):
        raise ConfigError(f"the forest has {len(own)} {what}, not {len(names)}. Name each, in the training's order.")
    if len(set(names)) < len(names):
        raise ConfigError(f"two {what} have the same name. Rename one.")
    return names or own


def _info(foreign: ForeignForest, variables: Sequence[str], classes: Sequence[str]) -> DataInfo:
    labelled = [split_label(text) for text in _given(variables, foreign.names, "variables")]
    for _, expression in labelled if variables else ():
        parse(expression)
    columns = tuple(Variable(expression, label, label) for label, expression in labelled)
    if foreign.analysis not in (CLASSIFICATION, REGRESSION):
        numbered = [f"class{index}" for index in range(len(foreign.trees))]
        return DataInfo(foreign.analysis, columns, tuple(_given(classes, numbered, "classes")))
    if classes:
        raise ConfigError(f"only a multiclass forest takes class names, and this is for {foreign.analysis}. Omit them.")
    if foreign.analysis == REGRESSION:
        return DataInfo(REGRESSION, columns, ("Regression",), targets=(Variable("target", "target", "target"),))
    return DataInfo(CLASSIFICATION, columns)


def is_original(path: PathLike) -> bool:
    """Whether this is a file of XGBoost or LightGBM rather than a weight file."""
    with suppress(OSError), Path(path).open("rb") as file:  # the reader of weight files reports that
        return is_foreign(file.read(256))
    return False


def load_original(path: PathLike, name: str = "", variables: Sequence[str] = (), classes: Sequence[str] = ()) -> Model:
    """`variables` and `classes` replace the file's names."""
    try:
        foreign = read_foreign(Path(path).read_bytes())
    except OSError as error:
        raise WeightFileError(f"cannot read it: {error.strerror}. Check the path.") from None
    if not foreign.names:
        raise WeightFileError("it has no variables.")
    options = option_table(BDT).parse(AS_GRADIENT_BOOSTED, defaults="root6")
    try:
        bdt = as_bdt(foreign, options, _info(foreign, variables, classes))
    except (IndexError, ValueError) as error:
        raise damaged(error) from error
    for warning in foreign.warnings:
        log.warning("%s: %s", path, warning)
    return Model(name or name_of_file(path), bdt, Chain(), origin=foreign.library)


def as_stored(method: Method) -> Method:
    """The method that a weight file holds for this one."""
    if not isinstance(method, ConvertedForest):
        return method
    shared = {name: value for name, value in method.options.changed().items() if name not in method.own_options}
    bdt = copy(method.bdt)
    bdt.options = option_table(BDT).parse(shared, bdt.options.changed(), defaults="root6")
    return bdt

"""Apply trained methods to one input file, or to a batch of small ones."""

import json
import logging
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tmvalib.base.files.atomic import cannot_write
from tmvalib.data.paths import stamp
from tmvalib.data.readings import digest
from tmvalib.data.remote.protocol import Unavailable
from tmvalib.errors import DataError, FormulaError
from tmvalib.results.application.spec import Spec, files_of, input_of
from tmvalib.results.application.stream import apply_to_input
from tmvalib.results.layout import Layout
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load
from tmvalib.version import __version__

log = logging.getLogger(__name__)

_MOST_ERRORS_SHOWN = 5


def _withdraw_receipts(layout: Layout, applications: Sequence[Spec]) -> None:
    """Files change batches, and an earlier batch's receipt must not vouch for an output that is made anew."""
    outputs = [json.dumps(application["output"]) for application in applications]
    for receipt in (layout.specs / "apply" / Path(applications[0]["output"]).parent.name).glob("*.json"):
        with suppress(OSError):
            if any(map(receipt.read_text(encoding="utf-8").__contains__, outputs)):
                receipt.unlink()


def _apply(models: dict[str, Model], application: Spec, output: Path) -> None:
    settings = application["copy"], application["signal_efficiency"]
    entries = apply_to_input(models, input_of(application), output, *settings)
    wrote = ", ".join(models), entries, application["path"], application["output"]
    log.info("Wrote %s for the %d entries of %s to %s", *wrote)


def _waiting_place(layout: Layout, application: Spec) -> Path:
    """Named after all that the output is made from."""
    output = Path(application["output"])
    files = [*files_of(application), *(str(layout.weights(name)) for name in application["methods"])]
    name = digest([__version__, application, [stamp(path, exact=True) for path in files]])[:16]
    return output.with_name(f".done-{output.name}") / (name + output.suffix)


def _apply_to_batch(layout: Layout, models: dict[str, Model], batch: Sequence[Spec]) -> None:
    """Snakemake removes a failed job's outputs, so they wait elsewhere until all are there: no work is lost."""
    waiting, errors = {}, []
    for application in batch:
        try:
            waiting[Path(application["output"])] = place = _waiting_place(layout, application)
            if not place.exists():
                _apply(models, application, place)
        except (DataError, FormulaError) as error:
            errors.append(str(error))
            if isinstance(error, Unavailable):  # the others would each wait as long
                break
    if errors:
        more = [f"{len(errors) - _MOST_ERRORS_SHOWN} more files failed."] if len(errors) > _MOST_ERRORS_SHOWN else []
        raise DataError("\n".join(errors[:_MOST_ERRORS_SHOWN] + more))
    for output, place in waiting.items():
        try:
            place.replace(output)
        except OSError as error:
            raise cannot_write(output, error) from error
        shutil.rmtree(place.parent, ignore_errors=True)


def run(layout: Layout, batch: Sequence[Spec] = (), **application: Any) -> None:
    """Takes one application's keys, or a `batch` of applications with the same methods."""
    applications = batch or [application]
    models = {name: load(layout.weights(name)) for name in applications[0]["methods"]}
    _withdraw_receipts(layout, applications)
    if batch:
        _apply_to_batch(layout, models, batch)
    else:
        _apply(models, application, Path(application["output"]))

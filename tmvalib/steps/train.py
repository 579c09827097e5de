"""Train one method, or one part of a combination, and write its weight file and record."""

import logging
from typing import Any

import numpy as np

from tmvalib.base.compiled.threads import thread_count
from tmvalib.base.files import logs
from tmvalib.base.files.atomic import read_json, write_json
from tmvalib.data.checks import check_finite
from tmvalib.data.dataset import Dataset
from tmvalib.errors import concerning
from tmvalib.methods.contract import Ranking
from tmvalib.options.grammar import as_string
from tmvalib.results.layout import Layout
from tmvalib.training.catalogue import method_class
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.common_options import log_level
from tmvalib.training.curves import with_test_curve
from tmvalib.training.help import method_help
from tmvalib.training.recipe import Recipe, Trained
from tmvalib.training.views import View
from tmvalib.training.weight_file import envelope
from tmvalib.training.weight_file.fidelity import tmva_caveats, verdict

log = logging.getLogger(__name__)


def run(
    layout: Layout,
    label: str,
    name: str,
    entry: dict[str, Any],
    defaults: str,
    views: list[dict[str, Any]],
    files: list[str],
    parts: list[list[str]],
) -> None:
    """`files`, and each of `parts`, are a weight file and its record."""
    recipe = RecipeBook(defaults).recipe(name, entry)
    dataset = Dataset.load(layout.dataset)
    info, sample = dataset.info, dataset.train
    subject = f"method {label}"
    with concerning(subject), logs.at_level(log_level(recipe.options)), logs.collecting_warnings(subject) as warnings:
        for view in views:
            info, sample = View.from_json(view).apply(info, sample)
        if info.labels != dataset.info.labels:
            check_finite(info, sample)
        if recipe.options["H"] and not views:
            text = method_help(method_class(entry["type"]), defaults)
            log.log(max(logging.INFO, log_level(recipe.options)), "%s", text, extra=logs.ON_SCREEN)
        log.info("Training %s (%s) on %d events", label, entry["type"], len(sample))
        log.log(logs.VERBOSE, "Options: %s", as_string(recipe.shown_options()))
        log.debug("%d threads; variables: %s", thread_count(), ", ".join(info.labels))
        records = [read_json(record) for _, record in parts]
        trained_parts = [_trained(weights, record) for (weights, _), record in zip(parts, records, strict=True)]
        trained = recipe.train(info, sample, trained_parts)
        if all(view.get("fold") == 0 for view in views):  # the first fold's curves stand for all
            trained = with_test_curve(trained, dataset.test)
        record = _record(recipe, trained, [*recipe.check(info), *warnings], records)
        _log_result(trained, record["description"], info.labels)
        if not views:
            log.info("%s", "\n".join(verdict(record["tmva_caveats"])))
    write_json(files[1], record, indent=None)
    envelope.save(trained.model, files[0])


def _trained(weights: str, record: dict[str, Any]) -> Trained:
    ranking = record["ranking"] and Ranking(record["ranking"]["measure"], np.array(record["ranking"]["importance"]))
    return Trained(envelope.load(weights), record["train_seconds"], ranking, record["diagnostics"])


def _record(recipe: Recipe, trained: Trained, warnings: list[str], parts: list[dict[str, Any]]) -> dict[str, Any]:
    model, entry = trained.model, recipe.entry()
    winner, chosen = trained.summary.get("scan_winner", {}), dict(model.method.chosen)
    return {
        "name": recipe.name,
        "type": entry["type"],
        "train_seconds": trained.seconds,
        "options": recipe.shown_options() | winner | chosen,
        "changed": entry["options"] | winner,
        "chosen": chosen,
        "ranking": trained.ranking and trained.ranking._asdict(),
        "diagnostics": trained.diagnostics | (model.output_pdfs.diagnostics() if model.output_pdfs else {}),
        "description": model.describe(),
        "warnings": list(dict.fromkeys([*warnings, *(warning for part in parts for warning in part["warnings"])])),
        "tmva_caveats": tmva_caveats(model),
        "tables": trained.tables,
        "summary": trained.summary,
    }


def _log_result(trained: Trained, description: str, labels: list[str]) -> None:
    log.info("Trained in %.3g s", trained.seconds)
    if description:
        log.info("%s", description)
    if trained.ranking:
        ranked = sorted(zip(trained.ranking.importance, labels, strict=True), reverse=True)
        log.info("Ranking (%s):\n%s", trained.ranking.measure, "\n".join(f"{v:12.4g}  {name}" for v, name in ranked))

"""Unfold recipes into trainings, one per job of the workflow."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tmvalib.data.info import DataInfo
from tmvalib.results.layout import Layout
from tmvalib.training.recipe import Recipe
from tmvalib.training.views import View


@dataclass(frozen=True)
class Training:
    """Of a booked method (no `key`), or of one of its categories, folds or scan points."""

    method: str
    key: str
    label: str
    recipe: Recipe
    info: DataInfo
    views: tuple[View, ...]
    parts: tuple["Training", ...]

    def files(self, layout: Layout) -> tuple[Path, Path]:
        """The weight file and the record."""
        if self.key:
            return layout.part(self.method, self.key), layout.part_record(self.method, self.key)
        return layout.weights(self.method), layout.training_record(self.method)

    def spec(self, layout: Layout) -> dict[str, Any]:
        """The arguments of the train step."""
        return {
            "label": self.label,
            "name": self.recipe.name,
            "entry": self.recipe.entry(),
            "defaults": self.recipe.options.defaults,
            "views": [view.to_json() for view in self.views],
            "files": [str(path) for path in self.files(layout)],
            "parts": [[str(path) for path in part.files(layout)] for part in self.parts],
        }

    def with_all_parts(self) -> Iterator["Training"]:
        """Every part before what needs it."""
        for part in self.parts:
            yield from part.with_all_parts()
        yield self


def _key(label: str, recipe: Recipe, views: tuple[View, ...]) -> str:
    """Named by content, so that a new scan value or category leaves the other parts where they are."""
    identities = [view.identity() for view in views]
    content = json.dumps([recipe.name, recipe.entry(), recipe.options.defaults, identities], sort_keys=True)
    readable = re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")[:40]
    return f"{readable}-{hashlib.sha256(content.encode()).hexdigest()[:12]}"


def unfold(recipes: Mapping[str, Recipe], info: DataInfo) -> dict[tuple[str, str], Training]:
    """All trainings by method and key, each after its parts."""
    trainings: dict[tuple[str, str], Training] = {}

    def add(method: str, key: str, label: str, recipe: Recipe, info: DataInfo, views: tuple[View, ...]) -> Training:
        if (method, key) not in trainings:
            parts = []
            for part in recipe.parts(info):
                own_views = (*views, part.view) if part.view else views
                if own_views:
                    own_info = part.view.describe(info) if part.view else info
                    own_key = _key(part.label, part.recipe, own_views)
                    parts.append(add(method, own_key, f"{label}, {part.label}", part.recipe, own_info, own_views))
                else:  # a Committee's member on all events is the booked method itself
                    parts.append(add(part.recipe.name, "", part.recipe.name, part.recipe, info, ()))
            trainings[method, key] = Training(method, key, label, recipe, info, views, tuple(parts))
        return trainings[method, key]

    for name, recipe in recipes.items():
        add(name, "", name, recipe, info, ())
    return trainings

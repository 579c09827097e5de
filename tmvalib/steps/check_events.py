"""Before any part of a combination is trained: can the events be divided among the parts?"""

from typing import Any

from tmvalib.data.dataset import Dataset
from tmvalib.errors import concerning
from tmvalib.files import write_text
from tmvalib.layout import Layout
from tmvalib.methods.combined.entries import RecipeBook


def run(layout: Layout, name: str, entry: dict[str, Any], defaults: str) -> None:
    dataset = Dataset.load(layout.dataset)
    with concerning(f"method {name}"):
        RecipeBook(defaults).recipe(name, entry).check_events(dataset.info, dataset.train)
    write_text(layout.events_check(name), "")

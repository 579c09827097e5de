"""From an entry of the config's `methods` to its recipe."""

import re
from collections.abc import Mapping
from typing import Any

from tmvalib.data.info import MULTICLASS, REWEIGHTING
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.formula import from_split_expression
from tmvalib.options import Options
from tmvalib.training.booking import Booking, book
from tmvalib.training.catalogue import method_class
from tmvalib.training.combined.category import CategoryRecipe
from tmvalib.training.combined.committee import CommitteeRecipe
from tmvalib.training.combined.folds import Folds, FoldsRecipe
from tmvalib.training.combined.reweighting import FOLDS, MAX_FACTOR, QUICK_FOREST, ReweightingRecipe
from tmvalib.training.combined.scan import ScanRecipe
from tmvalib.training.combined.selection import SelectionRecipe, SelectionStep
from tmvalib.training.common_options import option_table
from tmvalib.training.output_pdfs import OUTPUT_PDF_OPTIONS
from tmvalib.training.recipe import Recipe
from tmvalib.training.views import Region

Entry = Mapping[str, Any]

_KEYS_OF_ONE_TYPE = {
    "categories": "Category",
    "members": "Committee",
    "combiner": "Committee",
    "member_folds": "Committee",
}
_IGNORE_NEGATIVE = "IgnoreNegWeightsInTraining"
_LONE_COLON = re.compile(r"(?<!:):(?![:=])")  # not those of TMath::Abs(x) or label:=x
_COMBINER = {"type": "LD"}
_MULTICLASS_COMBINER = {"type": "BDT", "options": "BoostType=Grad:NTrees=100:MaxDepth=2:Shrinkage=0.1"}


class RecipeBook:
    """Reads entries that have passed the schema. `booked` are the entries that a Committee may name."""

    def __init__(self, defaults: str, booked: Mapping[str, Entry] | None = None, analysis: str = "") -> None:
        self.defaults = defaults
        self._default_combiner = _MULTICLASS_COMBINER if analysis == MULTICLASS else _COMBINER
        self._reweights = analysis == REWEIGHTING
        self.booked = booked or {}
        self._open: list[str] = []

    def recipe(self, name: str, entry: Entry, inherited: Entry | None = None) -> Recipe:
        """`inherited` are options that the entry's own override."""
        kind = method_class(entry["type"])
        for key, owner in _KEYS_OF_ONE_TYPE.items():
            if key in entry and kind.type_name != owner:
                raise ConfigError(f"`{key}` is for type {owner}, not {kind.type_name}. Remove it.")
        selects = bool(entry.get("select_variables"))
        if "validation_fraction" in entry and "scan" not in entry and not selects:
            raise ConfigError("`validation_fraction` is for a `scan` or `select_variables`. Add one, or remove it.")
        if selects and ("scan" in entry or kind.type_name in ("Category", "Committee")):
            raise ConfigError(
                "`select_variables` is for a single method with fixed options. Select with one, and list the "
                "variables that it keeps for the scan or combination."
            )
        if self._reweights or "max_factor" in entry:
            return self._reweighting(name, entry)
        if "folds" in entry:
            return self._folds(name, entry, inherited)
        if kind.type_name in ("Category", "Committee"):
            if "scan" in entry:
                raise ConfigError(f"a {kind.type_name} has no options to scan. Move `scan` to one of its methods.")
            options = option_table(kind).parse(inherited, entry.get("options"), defaults=self.defaults)
            return (self._category if kind.type_name == "Category" else self._committee)(name, entry, options)
        booking: Booking = book(name, entry["type"], inherited, entry.get("options"), defaults=self.defaults)
        fraction = entry.get("validation_fraction", 0.25)
        if "scan" in entry:
            return ScanRecipe.over(booking, entry["scan"], fraction)
        if "step" in entry:  # only in what is handed to a job
            return SelectionStep(name, booking.options, booking, fraction, entry["step"])
        return SelectionRecipe(name, booking.options, booking, fraction) if selects else booking

    def _reweighting(self, name: str, entry: Entry) -> ReweightingRecipe:
        classifier = {"folds": FOLDS} | {key: value for key, value in entry.items() if key != "max_factor"}
        is_auto_forest = self.defaults == "auto" and method_class(entry["type"]).type_name == "BDT"
        inherited = QUICK_FOREST if is_auto_forest else None
        folded = RecipeBook(self.defaults, self.booked)._folds(name, classifier, inherited)
        return ReweightingRecipe(name, folded.options, folded, float(entry.get("max_factor", MAX_FACTOR)))

    def _folds(self, name: str, entry: Entry, inherited: Entry | None) -> FoldsRecipe:
        folds = entry["folds"] if isinstance(entry["folds"], Mapping) else {"count": entry["folds"]}
        count = folds.get("count", 5)
        unfolded = {key: value for key, value in entry.items() if key != "folds"}
        whole = self.recipe(name, unfolded, inherited)
        changed = whole.options.changed()
        # Output PDFs describe the response of the whole, so no fold needs its own.
        pdfs = {key: value for key, value in changed.items() if key in OUTPUT_PDF_OPTIONS or key == "CreateMVAPdfs"}
        shared = {key: changed[key] for key in ("V", "VerbosityLevel", "H", _IGNORE_NEGATIVE) if key in changed}
        inner = {key: value for key, value in changed.items() if key not in pdfs}
        options = option_table(Folds).parse(pdfs | shared, defaults=self.defaults)
        return FoldsRecipe(
            name,
            options.with_notices(whole.options.notices),
            self.recipe(name, unfolded | {"options": inner}),
            count,
            from_split_expression(folds.get("expression", "").strip(), count),
            folds.get("seed", 0),
        )

    def _category(self, name: str, entry: Entry, options: Options) -> CategoryRecipe:
        regions, recipes = [], []
        for index, category in enumerate(entry.get("categories", ())):
            variables = category.get("variables") or ()
            listed = filter(None, _LONE_COLON.split(variables)) if isinstance(variables, str) else variables
            regions.append(Region(category["cut"].strip(), tuple(label.strip() for label in listed)))
            with concerning(f"category {quoted(category['cut'])}"):
                own_name = category.get("name", f"{name}_{index}")
                recipes.append(self.recipe(own_name, category, {_IGNORE_NEGATIVE: options[_IGNORE_NEGATIVE]}))
        return CategoryRecipe(name, options, tuple(regions), tuple(recipes))

    def _committee(self, name: str, entry: Entry, options: Options) -> CommitteeRecipe:
        if not entry.get("members"):
            raise ConfigError("a Committee needs `members`. List the names of booked methods.")
        members = tuple(self._member(member) for member in entry["members"])
        with concerning("combiner"):
            inherited = {_IGNORE_NEGATIVE: options[_IGNORE_NEGATIVE]}
            combiner = self.recipe(f"{name}_combiner", entry.get("combiner", self._default_combiner), inherited)
        return CommitteeRecipe(name, options, members, combiner, entry.get("member_folds", 5))

    def _member(self, member: str | Entry) -> Recipe:
        """A name in a config; a whole entry in what is handed to a job."""
        if not isinstance(member, str):
            return self.recipe(member["name"], member)
        if member not in self.booked:
            raise ConfigError(f"member {quoted(member)} is not a booked method. {suggest(member, self.booked)}")
        if member in self._open:
            raise ConfigError(f"{member} would be a member of itself. Remove it from `members`.")
        self._open.append(member)
        with concerning(f"member {member}"):
            recipe = self.recipe(member, self.booked[member])
        self._open.pop()
        return recipe

"""A named method with checked options: all that a training needs besides the events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from tmvalib.base.compiled.clock import work_clock
from tmvalib.blocks.transforms.chain import check_chain
from tmvalib.data.info import CLASSIFICATION, REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import ConfigError, OptionError
from tmvalib.methods.contract import Cost, CutsMethod, Method
from tmvalib.options import Options, OptionText
from tmvalib.training.boost import BOOST_OPTIONS, Boost
from tmvalib.training.catalogue import COMBINATIONS, method_class
from tmvalib.training.common_options import check_pdf_booking, option_table
from tmvalib.training.fitting import train
from tmvalib.training.recipe import Recipe, Trained


@dataclass(frozen=True)
class Booking(Recipe):
    name: str
    kind: type[Method]
    options: Options  # the method's and the Boost_ ones

    @property
    def is_boosted(self) -> bool:
        return bool(self.options["Boost_Num"])

    def untrained(self, info: DataInfo) -> Method:
        method = self.kind(self.options.restricted_to(option_table(self.kind)), info)
        return Boost.of(method, self.options.restricted_to(option_table(Boost))) if self.is_boosted else method

    def with_options(self, name: str, *options: OptionText) -> "Booking":
        table, defaults = self.options.table, self.options.defaults
        return replace(self, name=name, options=table.parse(self.options.changed(), *options, defaults=defaults))

    def entry(self) -> dict[str, Any]:
        return {"type": self.kind.type_name, "options": self.options.changed()}

    def check(self, info: DataInfo) -> list[str]:
        kind, options = self.kind, self.options
        if info.analysis not in kind.analyses:
            raise ConfigError(
                f"{kind.type_name} cannot do {info.analysis}, only {' and '.join(kind.analyses)}. Book another type."
            )
        if info.analysis == REGRESSION and len(info.targets) > 1 and not kind.multi_target:
            raise ConfigError(f"{kind.type_name} fits one target, not {len(info.targets)}. Use a job per target.")
        if self.is_boosted and info.analysis != CLASSIFICATION:
            raise OptionError(f"Boost_Num is for classification, not {info.analysis}. Remove it, or book a BDT.")
        options.check_indices(len(info.variables))
        check_chain(options["VarTransform"], info)
        notices = [*options.notices, *check_pdf_booking(options, info), *self.untrained(info).check()]
        if not self.is_boosted:
            idle = [row.name for row in options.table if row.boosted_only and options.is_changed(row.name)]
            notices += [f"{name} has no effect without Boost_Num." for name in idle]
        return notices

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        start = work_clock()
        model = train(self, info, sample)
        return Trained(model, work_clock() - start, model.method.ranking(), model.method.diagnostics())

    def cost(self, info: DataInfo, events: int) -> Cost:
        return self.untrained(info).cost(events)

    def is_threaded(self, info: DataInfo) -> bool:
        return self.kind.threaded

    def is_cuts(self) -> bool:
        return issubclass(self.kind, CutsMethod) and not self.is_boosted

    def plot_families(self) -> tuple[str, ...]:
        return (Boost if self.is_boosted else self.kind).plot_families + super().plot_families()


def book(name: str, type_name: str, *options: OptionText, defaults: str = "guide") -> Booking:
    kind = method_class(type_name)
    if kind.type_name in COMBINATIONS:
        remedy = {"Boost": "add Boost_Num to a classifier's options", "Folds": "add `folds` to a method"}
        raise ConfigError(f"{kind.type_name} is made of other methods: {remedy.get(kind.type_name, 'list them')}.")
    return Booking(name, kind, (option_table(kind) + BOOST_OPTIONS).parse(*options, defaults=defaults))

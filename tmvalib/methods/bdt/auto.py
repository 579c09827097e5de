"""`defaults: auto`: the options that a booking leaves open are chosen from the sample."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.methods.bdt.plan import Plan

_FEWEST_TO_VALIDATE = 50


class Size(NamedTuple):
    events: int
    effective: tuple[float, ...]  # events, per class

    @classmethod
    def guessed(cls, events: int, info: DataInfo) -> Self:
        return cls(events, (max(events, 1) / len(info.classes),) * len(info.classes))


def _gradient_rules(plan: Plan, size: Size) -> dict[str, Any]:
    options, effective = plan.options, sum(size.effective)
    scarcest = min(size.effective) * len(size.effective)
    rules = {
        "NTrees": 1500,
        "Shrinkage": 0.06,
        "MaxDepth": 6,
        "nCuts": 48,
        "UseRandomCuts": plan.is_binned,
        "UseSymmetricTrees": plan.is_binned,
        "VariableFraction": 0.8,
        "LeafL2": 3.0 * size.events / effective,
        "UseEarlyStopping": size.events >= _FEWEST_TO_VALIDATE,
        "ValidationParts": min(3 if scarcest < 3000 else 1, int(1 / options["ValidationFraction"])),
        "UseSecondOrderGain": plan.info.analysis != REGRESSION,
        "BalanceByEvents": plan.info.analysis != REGRESSION,
    }
    if not rules["UseEarlyStopping"]:
        rules["NTrees"] = 100
    if not options["MinNodeSize"]:
        rules["nEventsMin"] = 1
    return rules


def settled(plan: Plan, size: Size) -> Plan:
    """The plan with no option left open. Other boost types than Grad get today's ROOT's defaults."""
    options = plan.options
    if options.defaults != "auto":
        return plan
    values = {row.name: row.default_in("root6") for row in options.table if row.auto is None}
    if plan.boost_type == "Grad":
        values |= _gradient_rules(plan, size)
    left_open = {name: value for name, value in values.items() if not options.is_changed(name)}
    return replace(plan, options=options.updated(**left_open))

"""`defaults: auto`: the options that a booking leaves open are chosen from the sample.

Its size gives the cuts and the depth. Quick pilot forests (`pilots.py`) then choose the kind of forest, and
measure the path: the rate times the number of trees that pay. A short path means a noisy sample, which gets small
steps and much regularisation. The constants were chosen on the data sets of `benchmarks/untuned.py`.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.methods.bdt.plan import Plan

_FEWEST_TO_VALIDATE = 50
_FEWEST_UNBAGGED = 2500
_MOST_TREES = 10_000
_FLAT_STRETCH = 2  # of the path


class Size(NamedTuple):
    events: int
    effective: tuple[float, ...]  # events, per class

    @classmethod
    def guessed(cls, events: int, info: DataInfo) -> Self:
        return cls(events, (max(events, 1) / len(info.classes),) * len(info.classes))

    @property
    def unevenness(self) -> float:
        """Of the weights within the classes; 1 if they are equal."""
        return self.events / sum(self.effective)

    @property
    def worth(self) -> float:
        """The events of a sample with equal classes and weights that says about as much."""
        return len(self.effective) ** 2 / sum(1 / count for count in self.effective)


class Findings(NamedTuple):
    """Of the pilots. The defaults serve where there are none."""

    linear: bool = False  # a linear start pays
    deep: bool = False  # deep ordinary trees beat symmetric ones
    path: float = 20.0
    redundant: bool = False  # the variables can stand in for each other


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


def can_validate(plan: Plan, size: Size) -> bool:
    """Whether events are held out to choose by."""
    asked = plan.options["UseEarlyStopping"]
    return bool(size.events >= _FEWEST_TO_VALIDATE if asked is None else asked)


def _pace(plan: Plan, size: Size, path: float) -> dict[str, Any]:
    """The rate at which the path takes as many rounds as is worth the time."""
    options = plan.options
    if plan.flatness and options["UseEarlyStopping"] is None:
        # Flatness goes on improving when the separation has stopped, so a trial would only double the time.
        rate = options["Shrinkage"] or _rounded(_within(_FLAT_STRETCH * path / (options["NTrees"] or 500), 0.04, 0.09))
        trees = int(_within(_FLAT_STRETCH * path / rate, 300, 600))
        return {"UseEarlyStopping": False, "NTrees": trees, "Shrinkage": rate}
    if not can_validate(plan, size):
        trees = options["NTrees"] or int(_within(2 * size.events, 50, 400))
        return {"UseEarlyStopping": False, "NTrees": trees, "Shrinkage": _rounded(min(path / trees, 0.1))}
    parts = min(3 if size.worth < 2000 and size.events < 20_000 else 1, int(1 / options["ValidationFraction"]))
    # Rate and rounds share a longer path equally. Where a round costs much, the rate takes more of it.
    costliness = (parts * plan.info.output_count) ** 0.25 * max(size.events / 30_000, 1) ** 0.6
    rate = _within(max(0.01 * math.sqrt(path) * costliness, path / (0.7 * (options["NTrees"] or math.inf))), 0.025, 0.3)
    rate = options["Shrinkage"] or _rounded(rate)
    trees = int(_within(_rounded(2 * path / rate), 500, _MOST_TREES))
    return {"UseEarlyStopping": True, "ValidationParts": parts, "NTrees": trees, "Shrinkage": rate}


def _gradient_rules(plan: Plan, size: Size, findings: Findings) -> dict[str, Any]:
    symmetric = plan.is_binned and not findings.deep and plan.options["UseSymmetricTrees"] is not False
    classes, leaf_events = plan.info.analysis != REGRESSION, 1 if symmetric else min(20, size.events // 20 + 1)
    if plan.fits_quantile:  # a leaf needs events on both sides of its quantile
        leaf_events = max(leaf_events, math.ceil(2 / min(plan.quantile, 1 - plan.quantile)))
    depth = 4 + sum(size.worth >= events for events in (700, 2500, 100_000, 1_000_000))
    rules = {
        "MaxDepth": depth + 3 * findings.deep,
        "UseSymmetricTrees": symmetric,
        "UseLinearStart": plan.can_start_linear and findings.linear,
        "VariableFraction": 1.0 if symmetric and not (classes and findings.redundant) else 0.5,
        "nEventsMin": 0 if plan.options["MinNodeSize"] else leaf_events,
        "MinEffectiveEvents": 0.0 if symmetric or size.unevenness < 2 else leaf_events / 2,
        "nCuts": 8 * round(_within(math.sqrt(size.worth * findings.path) / 100, 2, 16)) - 1,
        "UseRandomCuts": plan.is_binned,
        "LeafL2": _rounded(_within(80 / findings.path, 1, 10) * math.sqrt(size.unevenness)),
        "UseSecondOrderGain": classes,
        "BalanceByEvents": classes,
    }
    is_small = size.events >= _FEWEST_TO_VALIDATE and size.worth < _FEWEST_UNBAGGED
    if is_small and not plan.resamples and plan.options["UseBaggedBoost"] is None:
        rules |= {"UseBaggedBoost": True, "BaggedSampleFraction": 2.0}  # as noisy as two thirds of the events
    return rules | _pace(plan, size, findings.path)


def settled(plan: Plan, size: Size, findings: Findings | None = None) -> Plan:
    """The plan with no option left open. Other boost types than Grad get today's ROOT's defaults."""
    options = plan.options
    if options.defaults != "auto":
        return plan
    values = {row.name: row.default_in("root6") for row in options.table if row.auto is None}
    if plan.boost_type == "Grad":
        values |= _gradient_rules(plan, size, findings or Findings())
    left_open = {name: value for name, value in values.items() if not options.is_changed(name)}
    return replace(plan, options=options.updated(**left_open))

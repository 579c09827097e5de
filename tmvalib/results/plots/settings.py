"""The config's `plots` section, and which job draws which family. The schema has already checked types and ranges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from tmvalib.base.extras import require
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, REWEIGHTING, DataInfo
from tmvalib.errors import ConfigError, concerning, quoted, suggest

INPUT_FAMILIES = ("variables", "correlationscatter", "correlations")
RESPONSE_FAMILIES = {
    CLASSIFICATION: ("mvas", "mvaeffs", "sensitivity", "paracoor", "sculpting", "flatness"),
    REGRESSION: ("deviations",),
    MULTICLASS: ("mvas", "efficiencies", "confusion", "paracoor"),
    REWEIGHTING: ("closure", "factors"),
}
COMPARISON_FAMILIES = {
    CLASSIFICATION: ("efficiencies", "ranking", "importance", "methodcorrelations"),
    REGRESSION: ("regression_averagedevs", "ranking", "importance"),
    MULTICLASS: ("efficiencies", "ranking", "importance"),
    REWEIGHTING: (),
}
# Drawn from a training's diagnostics, by the modules in plots/methods.
TRAINING_FAMILIES = (
    "likelihoodrefs",
    "mvarefs",
    "network",
    "annconvergencetest",
    "BDT",
    "BDTControlPlots",
    "PlotFoams",
    "rulevis",
    "learningcurves",
    "BoostControlPlots",
    "scan",
    "selection",
)
_GROUPS = (INPUT_FAMILIES, *RESPONSE_FAMILIES.values(), *COMPARISON_FAMILIES.values(), TRAINING_FAMILIES)
FAMILIES = tuple(dict.fromkeys(family for group in _GROUPS for family in group))


@dataclass(frozen=True)
class PlotSettings:
    formats: tuple[str, ...] = ("png",)
    dpi: int = 120
    times_rms: float = 8.0
    bins_1d: int = 60
    bins_2d: int = 300
    bins_response: int = 40
    roc_points: int = 100
    max_curves: int = 15
    max_pair_variables: int = 6
    bdt_trees: tuple[int, ...] = (0,)  # counted from 0, as `itree` in the weight file
    style: str = ""  # of mplhep
    label: str = ""
    luminosity: str = ""  # as it is shown

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> "PlotSettings":
        """Spelling and order do not matter, so that neither redraws anything."""
        defaults, values = cls(), dict[str, Any]()
        for key, value in given.items():
            default = getattr(defaults, key)
            if isinstance(default, tuple):
                items = value if isinstance(value, list | tuple) else [value]
                values[key] = tuple(sorted({type(default[0])(item) for item in items}))
            else:
                values[key] = type(default)(value)
        return cls(**values)


def resolve(config: Mapping[str, Any], info: DataInfo, by_process: bool = False) -> tuple[PlotSettings, frozenset[str]]:
    """The settings, and the families that are switched on. `by_process` is that of the evaluation's Goal."""
    given = dict(config.get("plots") or {})
    if math.isnan(given.get("times_rms", 0)):  # passes the schema's bounds
        raise ConfigError("plots: times_rms is not a number. Give one, such as 8.")
    known = {family.lower(): family for family in ("all", *FAMILIES)}
    switches = {}
    for name, on in (given.pop("families", None) or {}).items():
        if str(name).lower() not in known:
            raise ConfigError(f"plots: unknown family {quoted(name)}. {suggest(str(name), known.values(), 30)}")
        switches[known[name.lower()]] = on
    families = {family for family in FAMILIES if switches.get(family, switches.get("all", True))}
    if not info.spectators:
        families.discard("sculpting")
    if not by_process:
        families.discard("sensitivity")
    if "style" in given and not find_spec("mplhep"):  # importing it would take longer than checking the config
        with concerning("plots: style"):
            require("mplhep", "style")
    if given.keys() & {"style", "label"} and "luminosity" in config:
        given.setdefault("luminosity", _in_barns(config["luminosity"]))
    return PlotSettings.from_json(given), frozenset(families)


def _in_barns(per_picobarn: float) -> str:
    """Rounded to three digits, and in ROOT's markup."""
    rounded = float(f"{per_picobarn:.3g}")
    return f"{rounded / 1000:g} fb^{{-1}}" if rounded >= 1000 else f"{rounded:g} pb^{{-1}}"

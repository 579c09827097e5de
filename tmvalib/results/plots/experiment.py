"""An experiment's look: mplhep's fonts, ticks and colours, and the line with its name and the luminosity."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D

from tmvalib.base.extras import require
from tmvalib.results.plots.settings import PlotSettings
from tmvalib.results.plots.style import safe_text

# mplhep's sizes are for a single panel of ten inches, and would not fit the margins here.
_TAKEN = ("font.family", "font.sans-serif", "font.serif", "mathtext.", "axes.prop_cycle", "axes.unicode_minus")
_TICKS = ("direction", "top", "right", "minor.visible")
_TICK_SIZES = {f"{axis}tick.{kind}.size": size for axis in "xy" for kind, size in (("major", 7), ("minor", 3.5))}
_HEADER_INCHES = 0.36
_MARK = "with header"


def experiment_style(name: str) -> dict[str, Any]:
    """As changes to matplotlib's settings."""
    if not name:
        return {}
    styles = require("mplhep", "style").style
    given = getattr(styles, "LHCb2" if name == "LHCb" else name)
    ticks = {f"{axis}tick.{key}" for axis in "xy" for key in _TICKS}
    style = {key: value for key, value in given.items() if key in ticks or key.startswith(_TAKEN)}
    family = style.get("font.family", "sans-serif")
    style["font.family"] = [
        *([family] if isinstance(family, str) else family),
        "DejaVu Sans",
    ]  # for signs that it lacks
    return style | _TICK_SIZES | {"axes.linewidth": 1.2}


def add_header(figure: Figure, settings: PlotSettings) -> None:
    """Make room below the title, and write there. Some figures are saved twice, and get one header."""
    name = "" if settings.style == "ROOT" else settings.style
    if not (name or settings.label or settings.luminosity) or figure.get_label() == _MARK:
        return
    figure.set_label(_MARK)
    width, height = figure.get_size_inches()
    taller = height + _HEADER_INCHES
    figure.set_size_inches(width, taller)
    lower, (title, *notes) = Affine2D().scale(1, height / taller), figure.texts
    title.set_y(1 - 0.12 / taller)
    for note in notes:
        note.set_transform(lower + note.get_transform())
    for axes in figure.axes:
        axes.set_position(axes.get_position(original=True).transformed(lower))
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0.5, (height - 0.33) / taller))  # the place of a shared legend

    frames = [axes.get_position() for axes in figure.axes]
    left, right = min((frame.x0 for frame in frames), default=0.05), max((frame.x1 for frame in frames), default=0.95)
    right = max(right, min(left + 5.5 / width, 0.98))
    baseline = (height - (0.28 if figure.legends else 0.42)) / taller
    first = figure.text(
        left, baseline, name, fontsize=17, fontweight="bold", fontstyle="italic" if name == "ATLAS" else None
    )
    beside: dict[str, Any] = {"xycoords": (first, "figure fraction"), "textcoords": "offset points", "fontsize": 13}
    label = figure.add_artist(Annotation(safe_text(settings.label), (1, baseline), (5 if name else 0, 0), **beside))
    label.set(fontstyle="italic" if name == "CMS" else "normal", clip_on=False)
    figure.text(right, baseline, safe_text(settings.luminosity), fontsize=13, ha="right")

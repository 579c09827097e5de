"""The options of PDE-RS and the volume rule that they describe."""

import numpy as np

from tmvalib.blocks.neighbours import volume_rule as rules
from tmvalib.errors import OptionError
from tmvalib.options import Option, Options, OptionTable

# TMVA's Reader parses VolumeRangeMode and KernelEstimator but never acts on them: it keeps their defaults.
READER_VOLUME = ("Adaptive", "Box")

_MOST_ITERATIONS = 10_000
_MOST_CONTENT = 1e12
_SIZINGS = {
    "Unscaled": rules.FIXED,
    "MinMax": rules.FIXED,
    "RMS": rules.FIXED,
    "Adaptive": rules.ADAPTIVE,
    "kNN": rules.NEAREST,
}
# A kernel's shape and parameter. SincN has N lobes across the volume.
_KERNELS = {
    "Box": (rules.FLAT, 0),
    "Sphere": (rules.FLAT, 0),
    "Teepee": (rules.TEEPEE, 0),
    "Gauss": (rules.GAUSS, 0),
    **{f"Sinc{lobes}": (rules.SINC, (lobes + 1) // 2) for lobes in (3, 5, 7, 9, 11)},
    **{f"Lanczos{order}": (rules.LANCZOS, order) for order in (2, 3, 5, 8)},
    "Trim": (rules.TRICUBE, 0),
}

OPTIONS = OptionTable(
    Option(
        "VolumeRangeMode",
        str,
        "Adaptive",
        "The box around an event: fixed, in the variables' units (Unscaled), ranges (MinMax) or RMS; resized until "
        "it holds NEventsMin to NEventsMax events (Adaptive); or the NEventsMin nearest events of such a box (kNN).",
        choices=tuple(_SIZINGS),
    ),
    Option(
        "KernelEstimator",
        str,
        "Box",
        "How an event's weight falls with its distance from the centre of the volume.",
        choices=tuple(_KERNELS),
    ),
    Option(
        "DeltaFrac",
        float,
        3.0,
        "The edge of a fixed box, or of the one that a resizing starts from.",
        minimum=1e-30,
        maximum=1e30,
    ),
    Option(
        "NEventsMin",
        float,
        100.0,
        "The least content of a resized box: its sum of weights, for Adaptive.",
        above=0,
        maximum=_MOST_CONTENT,
    ),
    Option("NEventsMax", float, 200.0, "The greatest content of a resized box.", above=0, maximum=_MOST_CONTENT),
    Option("MaxVIterations", float, 150.0, "The most trials in resizing a box.", minimum=1, maximum=_MOST_ITERATIONS),
    Option(
        "InitialScale",
        float,
        0.99,
        "Adaptive: the first trial, relative to a box that is large enough.",
        above=0,
        maximum=1e6,
    ),
    Option(
        "GaussSigma",
        float,
        0.1,
        "The width of the Gauss kernel; the box's corner is at distance 1.",
        above=0,
        maximum=1e6,
    ),
    Option("NormTree", bool, False, "Balance the search tree.", no_effect="the search tree is always balanced."),
)


def check_options(options: Options) -> list[str]:
    mode, kernel = options["VolumeRangeMode"], options["KernelEstimator"]
    resized = _SIZINGS[mode] != rules.FIXED
    if resized and options["NEventsMin"] > options["NEventsMax"]:
        raise OptionError(
            f"NEventsMin={options['NEventsMin']:g} exceeds NEventsMax={options['NEventsMax']:g}. Raise NEventsMax."
        )
    idle = [] if mode == "Adaptive" else ["InitialScale"]
    idle += [] if resized else ["NEventsMin", "NEventsMax", "MaxVIterations"]
    notices = [f"{name} has no effect with VolumeRangeMode={mode}." for name in idle if options.is_changed(name)]
    if kernel != "Gauss" and options.is_changed("GaussSigma"):
        notices.append("GaussSigma has no effect without KernelEstimator=Gauss.")
    if mode == "MinMax" and options["DeltaFrac"] >= 2 and kernel == "Box":
        notices.append("a MinMax box with DeltaFrac of 2 or more holds every event. Try DeltaFrac=0.1.")
    return notices


def volume_rule(options: Options, mode: str, kernel: str) -> rules.VolumeRule:
    sizing, (shape, parameter) = _SIZINGS[mode], _KERNELS[kernel]
    least, most = options["NEventsMin"], options["NEventsMax"]
    if sizing == rules.NEAREST:
        least, most = max(1, int(least)), max(1, int(most))
    return rules.VolumeRule(
        sizing,
        float(least),
        float(most),
        iterations=int(min(options["MaxVIterations"], _MOST_ITERATIONS)),
        first_trial=float(np.float32(options["InitialScale"])),
        ellipsoid=kernel == "Sphere",
        shape=shape,
        parameter=max(abs(options["GaussSigma"]), 1e-30) if kernel == "Gauss" else float(parameter),
    )

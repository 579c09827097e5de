"""What DL chooses under `defaults: auto`."""

from typing import Any

from tmvalib.blocks.networks.capacity import SampleSize
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, DataInfo

_ERRORS = {CLASSIFICATION: "CROSSENTROPY", MULTICLASS: "MUTUALEXCLUSIVE", REGRESSION: "SUMOFSQUARES"}
_LARGE_SAMPLE = 50_000  # effective events
_EVENTS_FOR_DEPTH = 500  # per variable
_PHASES = ((3e-3, 10), (5e-4, 5))  # the learning rate and the patience: the second settles what the first has found


def choices(info: DataInfo, size: SampleSize, booked_layers: int | None) -> dict[str, Any]:
    """`booked_layers` counts the hidden ones, if the booking has a Layout."""
    is_large, is_deep = size.effective >= _LARGE_SAMPLE, size.effective >= _EVENTS_FOR_DEPTH * len(info.variables)
    layers, width = 2 + is_deep if booked_layers is None else booked_layers, 128 if is_large else 64
    # A batch holds a fixed number of effective events, so that each sees some of a rare class.
    batch = min(round((256 if is_large else 64) * size.events / size.effective), max(size.events // 10, 2))
    # A prior of fixed width on the weights. In regression the noise is often far below the spread, so it is weaker.
    decay = (0.1 if info.targets else 3) / size.effective
    settings = f"Optimizer=ADAM,BatchSize={batch},MaxEpochs=300,TestRepetitions=1"
    settings += f",Regularization=L2,WeightDecay={decay:.2g}"
    if not info.targets and not is_large:  # dropout would pull a regression's extremes to the middle
        settings += ",DropConfig=0" + f"+{0.1 if is_deep else 0.2}" * layers
    return {
        "Layout": f"DENSE|{width}|RELU," * layers + "LINEAR",
        "ErrorStrategy": _ERRORS[info.analysis],
        "TrainingStrategy": "|".join(
            f"LearningRate={rate},ConvergenceSteps={wait},{settings}" for rate, wait in _PHASES
        ),
    }

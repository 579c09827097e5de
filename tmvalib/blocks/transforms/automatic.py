"""`VarTransform=Auto`: inputs that suit a network, chosen from the sample."""

import numpy as np

from tmvalib.base.statistics.resolution import bulk_width
from tmvalib.blocks.transforms.spelling import normalise_chain
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample

AUTOMATIC = "Auto"

_SQUEEZED = 1.0  # in standard deviations; the bulk of a Gaussian is 2.6 wide


def normalise_chain_or_auto(text: str) -> str:
    return AUTOMATIC if text.lower() == AUTOMATIC.lower() else normalise_chain(text)


def automatic_chain(info: DataInfo, sample: Sample) -> str:
    """Gauss tames tails and placeholders. But a target often follows a tail, so regression keeps what it can."""
    if not info.targets:
        return "G"
    columns = enumerate(sample.x.T)
    squeezed = [f"_V{k}_" for k, column in columns if 0 < bulk_width(column) < _SQUEEZED * column.std(dtype=np.float64)]
    return f"G({','.join(squeezed)})" if squeezed else "None"

"""A chain of transformations, and its inverse for the targets."""

from collections.abc import Sequence

import numpy as np

from tmvalib.blocks.density.pdf import FLOOR, Pdf
from tmvalib.blocks.transforms import cumulative
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.blocks.transforms.linear import Decorrelation, PrincipalComponents, Rearrangement
from tmvalib.blocks.transforms.ranges import Normalisation
from tmvalib.blocks.transforms.selection import Column
from tmvalib.blocks.transforms.transformation import Transformation
from tmvalib.results.export.onnx import normal
from tmvalib.results.export.onnx.densities import table_values
from tmvalib.results.export.onnx.graph import Tensor

_LARGEST = float(np.finfo(np.float32).max)


def _applied(transformation: Transformation, x: Tensor) -> Tensor:
    if isinstance(transformation, Normalisation):
        return (x - transformation.low) * transformation.scale * 2 - 1
    if isinstance(transformation, Decorrelation | PrincipalComponents):
        return (x - transformation.mean) @ transformation.matrix.T
    if isinstance(transformation, Rearrangement):
        return x
    assert isinstance(transformation, cumulative.Uniformisation)
    pdfs = transformation.distributions
    shares = np.maximum(table_values(pdfs, [pdf.is_interpolated for pdf in pdfs], x), FLOOR)
    if isinstance(transformation, cumulative.Gaussianisation):
        return normal.quantile(shares.clip(cumulative.GAUSS_MARGIN, 1 - cumulative.GAUSS_MARGIN))
    return shares.clip(cumulative.UNIFORM_MARGIN, 1 - cumulative.UNIFORM_MARGIN)


def _value_of_share(distribution: Pdf, share: Tensor) -> Tensor:
    shares = cumulative.rising_shares(distribution)
    last, left = len(shares) - 2, share * 0
    for bit in reversed(range(last.bit_length())):  # bisect for the last entry that the share reaches
        further = np.minimum(left + 2**bit, last)
        left = np.where(further.look_up(shares) <= share, further, left)
    below = left.look_up(shares)
    rise, flat = (left + 1).look_up(shares) - below, cumulative.FLAT
    fraction = np.where(rise > flat, np.minimum((share - below) / np.maximum(rise, flat), 1), below)
    return distribution.low + (left - 0.5 + fraction) * distribution.step


def _inverted(transformation: Transformation, y: Tensor) -> Tensor:
    if isinstance(transformation, Normalisation):
        return transformation.low + (y + 1) / (2.0 * transformation.scale)
    assert isinstance(transformation, cumulative.Uniformisation)
    shares = normal.share_below(y) if isinstance(transformation, cumulative.Gaussianisation) else y
    return np.hstack([_value_of_share(pdf, shares.columns([i])) for i, pdf in enumerate(transformation.distributions)])


def _places(columns: Sequence[Column]) -> list[int]:
    return [column.place for column in columns]


def _with_columns(whole: Tensor, width: int, columns: Sequence[Column], values: Tensor) -> Tensor:
    if _places(columns) == list(range(width)):
        return values
    sources = np.arange(width)
    sources[_places(columns)] = width + np.arange(len(columns))
    both: Tensor = np.hstack([whole, values])
    return both.columns(sources)


def transformed(chain: Chain, x: Tensor, width: int, reference_class: int | None = None) -> Tensor:
    """float32 to float32."""
    for step in chain.variable_steps:
        result = _applied(step.under(reference_class), x.columns(_places(step.selection.inputs)))
        x = _with_columns(x, width, step.selection.outputs, result.clip(-_LARGEST, _LARGEST).astype(np.float32))
    return x


def restored(chain: Chain, y: Tensor, width: int) -> Tensor:
    for step in chain.target_steps:
        result = _inverted(step.under(None), y.columns(_places(step.selection.outputs)))
        y = _with_columns(y, width, step.selection.inputs, result)
    return y

"""The options that describe the layers."""

import math
from typing import NamedTuple

from tmvalib.blocks.networks.batch_norm import BatchNorm
from tmvalib.blocks.networks.neurons import Activation
from tmvalib.blocks.networks.widths import width
from tmvalib.errors import OptionError, quoted, suggest

_ACTIVATIONS = {kind.name: kind for kind in Activation if kind is not Activation.RADIAL} | {"FTANH": Activation.TANH}
_OTHER_LAYERS = ("CONV", "MAXPOOL", "RESHAPE", "RNN", "LSTM", "GRU")


class Layout(NamedTuple):
    sizes: tuple[int, ...]  # the number of variables, then of each dense layer's neurons
    activations: tuple[Activation, ...]
    norms: dict[int, BatchNorm]  # by the index of the dense layer that follows


def _batch_norm(text: str) -> BatchNorm:
    try:
        norm = BatchNorm(*(float(field) for field in text.split("|")[1:] if field.strip()))
    except (ValueError, TypeError):
        norm = BatchNorm(math.nan)
    if not (norm.momentum < 1 and 0 < norm.epsilon < math.inf):
        raise OptionError(
            f"cannot read the layer {quoted(text)} in Layout. Write BNORM, or add a momentum below 1 and a positive "
            "epsilon, as in BNORM|0.99|1e-4."
        )
    return norm


def _layer(text: str, variables: int) -> tuple[int, Activation]:
    """The width, which is 0 if none is given, and the activation. The fields may come in any order."""
    fields = [field for field in map(str.strip, text.upper().split("|")) if field not in ("", "DENSE")]
    if fields and fields[0] in _OTHER_LAYERS:
        raise OptionError(f"Layout has a {fields[0]} layer, but only DENSE and BNORM layers are supported. Remove it.")
    names = [field for field in fields if field.isalpha() and field != "N"]
    widths = [field for field in fields if field not in names]
    for name in names:
        if name not in _ACTIVATIONS:
            raise OptionError(f"unknown activation {quoted(name)} in Layout. {suggest(name, _ACTIVATIONS)}")
    if len(names) > 1 or len(widths) > 1:
        raise OptionError(f"cannot read the layer {quoted(text)} in Layout. Write it like DENSE|64|RELU or TANH|N+5.")
    return width(widths[0], variables) if widths else 0, _ACTIVATIONS[names[0]] if names else Activation.TANH


def parse_layout(text: str, variables: int, outputs: int) -> Layout:
    """The last layer listed is the output layer."""
    layers: list[tuple[int, Activation]] = []
    norms = {}
    for part in filter(str.strip, text.split(",")):
        # ROOT's regression tutorial, and the bookings copied from it, repeat the option's name before each layer.
        part = part.strip().removeprefix("Layout=")
        if part.upper().partition("|")[0].strip() == "BNORM":
            norms[len(layers)] = _batch_norm(part)
        else:
            layers.append(_layer(part, variables))
    if not layers or layers[-1][0] not in (0, outputs) or len(layers) in norms:
        raise OptionError(f"Layout must end in the output layer, which has width {outputs} here. Append ,LINEAR to it.")
    widths, activations = zip(*layers, strict=True)
    for number, count in enumerate(widths[:-1], 1):
        if count < 1:
            raise OptionError(f"layer {number} in Layout has no neurons. Give it a width, as in DENSE|64|RELU.")
    return Layout((variables, *widths[:-1], outputs), activations, norms)


def check_input_layout(text: str, variables: int) -> None:
    parts = [part.strip() for part in text.split("|")]
    shape = [int(part) if part.isdecimal() and len(part) < 10 else -1 for part in parts]
    if any(shape) and not (shape[-1] == math.prod(shape) == variables):
        raise OptionError(
            f"InputLayout={quoted(text)} does not fit dense layers on {variables} variables. "
            f"Leave it out, or write 1|1|{variables}."
        )

"""Layer widths as users write them: whole numbers, or arithmetic on the number of variables N."""

from tmvalib.blocks.networks.network import parameter_count
from tmvalib.errors import FormulaError, OptionError, quoted
from tmvalib.formula import evaluate, parse

MOST_WEIGHTS = 20_000_000
_MOST_NEURONS = 100_000  # each needs room for a block of events, however few weights it has
_MOST_LAYERS = 200


def width(text: str, variables: int) -> int:
    """Rounded towards 0. It may be below 1."""
    try:
        return int(evaluate(parse(text), {"N": variables, "n": variables}, guarded=False))
    except (FormulaError, ValueError, OverflowError):
        raise OptionError(f"cannot read the layer width {quoted(text)}. Write it like 20, N+5 or 2*N.") from None


def hidden_widths(text: str, variables: int) -> tuple[tuple[int, ...], list[str]]:
    """The widths in `HiddenLayers`, and notices."""
    widths, notices = [], []
    for part in filter(str.strip, text.split(",")):
        count = width(part, variables)
        if count < 1:
            if "n" not in part.lower():
                raise OptionError(f"HiddenLayers has a layer of {count} neurons. Each needs at least one.")
            notices.append(f"HiddenLayers: {part.strip()} is {count} with N={variables}, so that layer gets 1 neuron.")
        widths.append(max(count, 1))
    return tuple(widths), notices


def check_size(sizes: tuple[int, ...], limit: int = MOST_WEIGHTS, limited: str = "a network") -> None:
    if parameter_count(sizes) > limit:
        raise OptionError(
            f"the layers have {parameter_count(sizes):,} weights, and {limited} allows {limit:,}. Make them narrower."
        )
    if sum(sizes[1:]) > _MOST_NEURONS or len(sizes) - 1 > _MOST_LAYERS:
        raise OptionError(
            f"the network has {sum(sizes[1:]):,} neurons in {len(sizes) - 1:,} layers, and the limits are "
            f"{_MOST_NEURONS:,} and {_MOST_LAYERS}. Make it smaller."
        )

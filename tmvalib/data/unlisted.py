"""Some converters write a forest without its variables, which are then known by their places alone."""

from tmvalib.data.info import DataInfo, Variable

_TITLE = "not listed in the weight file"


def unlisted_variables(count: int) -> tuple[Variable, ...]:
    return tuple(Variable(f"var{index}", f"var{index}", _TITLE) for index in range(count))


def is_unlisted(info: DataInfo) -> bool:
    """Such a model may be given further variables, since it only knows of those up to the last that it cuts on."""
    return info.variables[0].title == _TITLE

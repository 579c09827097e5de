"""What HTCondor's executor plugin leaves undone."""

from collections.abc import Iterable
from typing import Any

from tmvalib.errors import ConfigError, quoted

_HELD = 5  # of JobStatus


def check_names(methods: Iterable[str]) -> None:
    for name in methods:
        if " " in name:
            raise ConfigError(
                f"HTCondor's plugin cannot pass the space in the method {quoted(name)} to a job. Rename it."
            )


def removal_when_held(settings: Any) -> str:
    """The `periodic_remove` of a job. The plugin gives a held job up but leaves it queued beside its retry.

    It puts any text in quotes, which two false comparisons of strings take up.
    """
    given_up = f"JobStatus == {_HELD} && time() - EnteredCurrentStatus >= {settings.held_timeout or 0}"
    return f'a" == "b" || ({given_up}) || "a" == "b'

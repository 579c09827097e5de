"""What HTCondor's executor plugin leaves undone."""

from typing import Any

_HELD = 5  # of JobStatus


def removal_when_held(settings: Any) -> str:
    """The `periodic_remove` of a job. The plugin gives a held job up but leaves it queued beside its retry.

    It puts any text in quotes, which two false comparisons of strings take up.
    """
    given_up = f"JobStatus == {_HELD} && time() - EnteredCurrentStatus >= {settings.held_timeout or 0}"
    return f'a" == "b" || ({given_up}) || "a" == "b'

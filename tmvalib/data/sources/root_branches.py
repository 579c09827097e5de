"""The names that a TTree's branches, leaves and members go by."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tmvalib.data.sources import conversion

Place = tuple[Any, str]  # a branch, and the dotted way to a leaf or member inside it


def _members(branch: Any) -> list[str]:
    """Those of an object, or of a collection of objects, that is stored whole."""
    if branch.branches or not branch.member("fClassName", none_if_missing=True):
        return []
    # Whatever uproot cannot interpret is an error only when it is used.
    with suppress(Exception):
        form = branch.interpretation.awkward_form(branch.file)
        return [".".join(path) for path in conversion.field_paths(form) if path]
    return []


def _branches(parent: Any, above: str) -> Iterator[tuple[str, Any]]:
    for branch in parent.branches:
        name = branch.name.partition("[")[0].rstrip(".")
        # A member's name may or may not repeat those of the objects that it is in.
        parts = above.split(".") if above else []
        repeated = next((k for k in range(len(parts)) if name.startswith(".".join(parts[k:]) + ".")), len(parts))
        path = ".".join([*parts[:repeated], name])
        yield path, branch
        yield from _branches(branch, path)


def places_by_name(tree: Any) -> dict[str, Place]:
    """A branch goes by its dotted path, and by its own name unless another has that too."""
    full: dict[str, Place] = {}
    short: dict[str, Place] = {}
    for path, branch in _branches(tree, ""):
        leaves = [leaf.member("fName") for leaf in branch.member("fLeaves")]
        if len(leaves) > 1:
            full |= {f"{path}.{leaf}": (branch, leaf) for leaf in leaves}
            short = {leaf: (branch, leaf) for leaf in leaves} | short
        elif members := _members(branch):
            full |= {f"{path}.{member}": (branch, member) for member in members}
            short = {f"{branch.name.partition('[')[0]}.{member}": (branch, member) for member in members} | short
        elif not branch.branches:
            full[path] = (branch, "")
            qualified = [f"{path}.{leaf}" for leaf in leaves if not path.endswith(leaf)]
            for name in (branch.name.partition("[")[0], *leaves, *qualified):
                short.setdefault(name, (branch, ""))
    return full | {name: place for name, place in short.items() if name not in full}

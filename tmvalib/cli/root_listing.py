"""What `tmvalib inspect` shows of a ROOT file."""

from collections.abc import Iterator
from typing import Any

from tmvalib.data.sources.root import TREE_CLASSES, root_directory

_WIDEST_NAME = 50
_OTHERS_LISTED = 20


def _branches(tree: Any) -> list[tuple[str, str]]:
    """Names as an expression takes them, and C++ types. A split object is listed by its members."""
    if hasattr(tree, "to_akform"):  # an RNTuple
        return list(tree.typenames().items())
    return [(branch.name, branch.typename) for branch in tree.itervalues() if not branch.branches]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def lines(path: str) -> Iterator[str]:
    with root_directory(path) as directory:
        classes = {name: kind for name, kind in directory.classnames(cycle=False).items() if "TDirectory" not in kind}
        trees = {name: directory[name] for name, kind in classes.items() if kind in TREE_CLASSES}
        listed = [] if trees else ["It holds no TTree or RNTuple."]
        for name, tree in trees.items():
            branches = _branches(tree)
            listed.append(f"{name} ({classes[name]}): {tree.num_entries:,} entries, {len(branches):,} branches")
            width = min(max((len(branch) for branch, _ in branches), default=0), _WIDEST_NAME)
            listed += [f"  {branch:<{width}}  {kind}" for branch, kind in branches]
    others = [f"  {name} ({kind})" for name, kind in classes.items() if name not in trees]
    listed += [f"Other objects: {len(others):,}", *others[:_OTHERS_LISTED]] if others else []
    return map(_printable, listed + ["  ..."] * (len(others) > _OTHERS_LISTED))

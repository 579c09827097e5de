"""From the many forms of TMVA's arguments to the values of a config."""

import os
from collections.abc import Mapping
from typing import Any

from tmvalib.base.files.atomic import PathLike
from tmvalib.base.pyroot import as_python
from tmvalib.errors import ConfigError, quoted

_NUMBERED_USES = {"0": "train", "1": "test", "2": "both", "both": "both"}  # the numbers of Types::ETreeType


def text_of_cut(cut: Any) -> str:
    """Of a string or a TCut."""
    return str(cut.GetTitle() if hasattr(cut, "GetTitle") else cut or "").strip()


def use_of(tree_type: Any) -> str:
    """As in TMVA, any text counts that holds "train", "test" or both."""
    text = str(tree_type).lower()
    named = [use for use in ("train", "test") if use in text]
    if not named and text not in _NUMBERED_USES:
        raise ConfigError(f"unknown tree type {quoted(tree_type)}. Write Training, Test or 'Training and Testing'.")
    return _NUMBERED_USES.get(text) or (named[0] if len(named) == 1 else "both")


def _own_source(tree: Any) -> dict[str, Any]:
    if isinstance(tree, tuple):
        file, name = tree
        return _own_source(as_python(file)) | {"tree": str(name)}
    if isinstance(tree, list):
        return {"file": [os.fspath(as_python(file)) for file in tree]}
    if isinstance(tree, Mapping) and isinstance(tree.get("list"), str | os.PathLike):
        return {"file": {"list": os.fspath(tree["list"])}}
    if isinstance(tree, str | os.PathLike):
        file, separator, name = os.fspath(tree).rpartition(".root:")
        return {"file": file + ".root", "tree": name} if separator else {"file": os.fspath(tree)}
    if hasattr(tree, "GetListOfFiles"):  # PyROOT's TChain. Its name may be empty, or differ from that of its trees
        files = list(tree.GetListOfFiles())
        names = {str(file.GetName()) for file in files}
        if len(names) != 1:
            raise ConfigError(f"the chain {quoted(tree.GetName())} has {len(names)} tree names. Use a chain for each.")
        return {"file": [str(file.GetTitle()) for file in files], "tree": names.pop()}
    if hasattr(tree, "GetCurrentFile"):  # PyROOT's TTree
        if not tree.GetCurrentFile():
            raise ConfigError(f"the tree {tree.GetName()} is only in memory. Write it to a file, or pass a DataFrame.")
        folder = str(tree.GetDirectory().GetPath()).rpartition(":/")[2]
        return {"file": str(tree.GetCurrentFile().GetName()), "tree": f"{folder}/{tree.GetName()}".lstrip("/")}
    return {"table": tree}


def _attached_friends(tree: Any) -> list[dict[str, Any]]:
    """Those of PyROOT's AddFriend, and theirs."""
    friends = []
    for element in (hasattr(tree, "GetListOfFriends") and tree.GetListOfFriends()) or ():
        friend = element.GetTree()
        if friend.GetTreeIndex():
            raise ConfigError(f"the friend {element.GetName()} is matched by an index. Write it in its tree's order.")
        friends += [_own_source(friend) | {"alias": str(element.GetName())}, *_attached_friends(friend)]
    return friends


def source_of(tree: Any, friends: Any = ()) -> dict[str, Any]:
    """The `file` and `tree`, or the `table`, of an input, and its `friends`: trees, or entries as in a config."""
    listed = [
        dict(friend) if isinstance(friend, Mapping) and {"file", "table"} & set(friend) else _own_source(friend)
        for friend in map(as_python, friends if isinstance(friends, list | tuple) else [friends])
    ]
    listed = _attached_friends(tree) + listed
    return _own_source(as_python(tree)) | ({"friends": listed} if listed else {})


def column_of(expression: str, details: tuple[Any, ...], named: dict[str, Any]) -> dict[str, Any]:
    """After the expression comes a type, or a title, a unit and a type. TMVA's range arguments do nothing."""
    texts = [str(detail) for detail in details if not isinstance(detail, int | float | None)]
    keys = ["type"] if texts in (["F"], ["I"], ["D"]) else ["title", "unit", "type"]
    column = {"expression": str(expression), **dict(zip(keys, texts, strict=False)), **named}
    # TMVA takes any letter for the type, and only tells I from the rest.
    return column | {"type": "F"} if len(column.get("type", "")) == 1 and column["type"] != "I" else column


def path_of(output_file: Any) -> PathLike | None:
    """An open file is replaced by a new one of its name, so closing it afterwards does no harm."""
    if hasattr(output_file, "GetName"):  # PyROOT's TFile
        return str(output_file.GetName())
    path = getattr(output_file, "file_path", output_file)  # uproot's
    if output_file is not None and not isinstance(path, str | os.PathLike):
        raise ConfigError(f"the output file cannot be a {type(output_file).__name__}. Give its path.")
    return path or None

"""The names under which columns are written to a TTree."""

import re

_INTERNAL = str.maketrans(
    {"$": "_S_", "&": "_A_", "%": "_MOD_", "|": "_O_", "*": "_T_", "/": "_D_", "+": "_P_", "-": "_M_"}
    | {">": "_GT_", "<": "_LT_", "=": "_E_"}
    | dict.fromkeys(" []():", "_")
)


def internal_name(label: str) -> str:
    """A label without operators, as TMVA names its branches and histograms."""
    return label.translate(_INTERNAL)


def branch_name(label: str) -> str:
    """The label itself, unless readers would take its index for a length, as in Jet_pt[2], and fail on the branch."""
    return internal_name(label) if any(int(index) > 1 for index in re.findall(r"\[(\d+)\]", label)) else label

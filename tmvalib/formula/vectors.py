"""The methods of ROOT's vector classes, as expressions in their data members."""

import re
from collections.abc import Collection
from functools import cache

from tmvalib.errors import DataError, quoted, suggest

# A method may use others, in braces. The special values on the axis are ROOT's.
_PLANE = {
    "X": "{Px}",
    "Y": "{Py}",
    "Mod2": "sq({Px})+sq({Py})",
    "Mod": "hypot({Px},{Py})",
    "Phi": "TMath::Pi()+({Mod}==0 ? 0 : atan2(-{Py},0-{Px}))",
}
_SPACE = {
    "X": "{Px}",
    "Y": "{Py}",
    "Z": "{Pz}",
    "Pt": "hypot({Px},{Py})",
    "Perp": "{Pt}",
    "Perp2": "sq({Pt})",
    "Phi": "{Pt}==0 ? 0 : atan2({Py},{Px})",
    "Eta": "{Pt}==0 ? 1e11*(({Pz}>0)-({Pz}<0)) : asinh({Pz}/{Pt})",
    "PseudoRapidity": "{Eta}",
    "Theta": "{P}==0 ? 0 : atan2({Pt},{Pz})",
    "CosTheta": "{P}==0 ? 1 : {Pz}/{P}",
    "P": "hypot({Pt},{Pz})",
}
_SPACETIME = _SPACE | {
    "T": "{E}",
    "Energy": "{E}",
    "M2": "sq({E})-(sq({Px})+sq({Py})+sq({Pz}))",
    "M": "sign({M2})*sqrt(abs({M2}))",
    "Mass": "{M}",
    "Mag": "{M}",
    "Mag2": "{M2}",
    "Mt2": "sq({E})-sq({Pz})",
    "Mt": "sign({Mt2})*sqrt(abs({Mt2}))",
    "Et": "{Pt}==0 ? 0 : {E}*{Pt}/{P}",
    "Rapidity": "TMath::ATanH({Pz}/{E})",
    "Beta": "{P}/{E}",
}
_WITH_MASS = {"M": "fCoordinates.fM", "M2": "{M}*abs({M})", "E": "sqrt(max(sq({P})+{M2},0))"}
_CARTESIAN = _SPACETIME | {f"P{axis}": f"fCoordinates.f{axis.upper()}" for axis in "xyz"}
_CARTESIAN["Eta"] = "{Pt}==0 ? {Pz}+22756*(({Pz}>0)-({Pz}<0)) : asinh({Pz}/{Pt})"
_POLAR = _SPACETIME | {name: f"fCoordinates.f{name}" for name in ("Pt", "Eta", "Phi")}
_POLAR |= {"Px": "{Pt}*cos({Phi})", "Py": "{Pt}*sin({Phi})", "Pz": "{Pt}*sinh({Eta})"}

# A class is known by its members: TLorentzVector, ROOT::Math's four Lorentz vectors, TVector3 and TVector2.
_CLASSES = (
    _SPACETIME | {"Px": "fP.fX", "Py": "fP.fY", "Pz": "fP.fZ", "E": "fE", "Rho": "{P}"},
    _CARTESIAN | {"E": "fCoordinates.fT"},
    _CARTESIAN | _WITH_MASS,
    _POLAR | {"E": "fCoordinates.fE"},
    _POLAR | _WITH_MASS,
    _SPACE | {"Px": "fX", "Py": "fY", "Pz": "fZ", "Mag": "{P}", "Mag2": "sq({P})"},
    _PLANE | {"Px": "fX", "Py": "fY"},
)

METHODS = sorted({method for methods in _CLASSES for method in methods})


@cache
def spelling_of(method: str) -> str | None:
    """ROOT::Math also has pt() for Pt()."""
    return next((known for known in METHODS if method in (known, known.lower())), None)


def _written_out(methods: dict[str, str], method: str) -> str:
    return re.sub(r"\{(\w+)\}", lambda used: f"({_written_out(methods, used[1])})", methods[method])


def in_members(owner: str, method: str, names: Collection[str]) -> str:
    """The expression for `owner.method()`, whose names are members of `owner`. `names` are the branches at hand."""
    for methods in _CLASSES:
        if all(f"{owner}.{text}" in names for text in methods.values() if re.fullmatch(r"f[\w.]+", text)):
            if method not in methods:
                raise DataError(f"the vector {quoted(owner)} has no method {method}(). {suggest(method, methods)}")
            return _written_out(methods, method)
    vectors = {re.sub(r"\.(fP\.|fCoordinates\.)?f\w+$", "", name) for name in names if name.endswith((".fX", ".fPt"))}
    raise DataError(f"there is no vector {quoted(owner)} to call {method}() on. {suggest(owner, sorted(vectors))}")

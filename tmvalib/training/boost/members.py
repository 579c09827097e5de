"""A member of a boosted ensemble: its cut, its contribution and its <Method> element."""

import json
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import companions, xml
from tmvalib.errors import WeightFileError
from tmvalib.methods.contract import Method
from tmvalib.options import OptionText
from tmvalib.training.catalogue import COMBINATIONS, method_class
from tmvalib.training.common_options import COMMON_OPTIONS, option_table
from tmvalib.training.weight_file.stored_options import write_options

_OWN_CUT = "tmvalibCut"  # where TMVA's Reader needs another
# Each transform of the response `r`, given `cut` and `sign`, in C++; `Member.contribution` is the same in numpy.
CPP_TRANSFORMS = {
    "step": "r * sign > cut * sign ? 1.0 : -1.0",
    "linear": "r",
    "log": "std::log(std::max(r - cut, 0.0) + std::exp(-1.0))",
    "gauss": "std::exp(-0.5 * (r - cut - 1) * (r - cut - 1))",
}


@dataclass(frozen=True)
class Member:
    method: Method
    weight: float
    cut: float
    sign: float  # +1 if responses above the cut are signal-like, else -1

    def is_signal_like(self, response: Array) -> Array:
        return response * self.sign > self.cut * self.sign

    def contribution(self, response: Array, transform: str) -> Array:
        if transform == "step":
            return np.where(self.is_signal_like(response), 1.0, -1.0)
        if transform == "log":
            return np.log(np.maximum(response - self.cut, 0) + np.exp(-1))
        return np.exp(-0.5 * (response - self.cut - 1) ** 2) if transform == "gauss" else response


def best_cut(response: Array, is_signal: Array, weight: Array) -> tuple[float, float]:
    """The cut and sign with the lowest weighted error rate. The cut lies midway between two responses."""
    levels, level = np.unique(response, return_inverse=True)
    if len(levels) == 1:
        return float(levels[0]), 1.0
    excess_below = np.cumsum(np.bincount(level, np.where(is_signal, weight, -weight)))[:-1]
    errors = weight[~is_signal].sum() + excess_below
    best, worst = int(errors.argmin()), int(errors.argmax())
    index, sign = (best, 1.0) if errors[best] <= weight.sum() - errors[worst] else (worst, -1.0)
    return float(levels[index] + levels[index + 1]) / 2, sign


def _option_string(method: Method) -> str:
    """What TMVA needs to set a member up. It parses these as a booking, so old spellings must stay out."""
    fields = []
    for node in write_options(method)[0]:
        row, text = method.options.table[node.attrib["name"]], node.text or ""
        texts = text.split() if row.per_variable else [text]
        if row.name not in COMMON_OPTIONS and set(texts) != {str(row.default_in("root6"))}:
            fields += [f"{row.name}[{i}]={t}" if row.per_variable else f"{row.name}={t}" for i, t in enumerate(texts)]
    return ":".join(["!H", *fields])


def gets_sigmoid(method: Method) -> bool:
    """TMVA's Reader imposes cross entropy on a boosted MLP, and so puts a sigmoid behind a linear output."""
    return "EstimatorType" in method.when_boosted and method.options["EstimatorType"] != "CE"


def _cut_attributes(member: Member) -> dict[str, float]:
    if not gets_sigmoid(member.method):
        return {"MethodSigCut": member.cut}
    return {"MethodSigCut": float(1 + np.tanh(member.cut / 2)) / 2, _OWN_CUT: member.cut}


def write_members(members: list[Member]) -> Element:
    first = members[0].method
    resolved = {name: value for name, value in first.options.resolved().items() if value is not None}
    weights = xml.element("Weights", NMethods=len(members), tmvalibOptions=json.dumps(resolved))
    for index, member in enumerate(members):
        node = xml.add(
            weights,
            "Method",
            Index=index,
            Weight=member.weight,
            **_cut_attributes(member),
            MethodSigCutOrientation=member.sign,
            MethodTypeName=first.type_name,
            MethodName=f"{first.type_name}_B{index:04d}",
            JobName="tmvalib",
            Options=_option_string(member.method),
            UseMainMethodTransformation="true",
        )
        node.append(member.method.write_weights())
    return weights


def read_members(weights: Element, boost: Method) -> list[Member]:
    members = []
    ours = weights.get("tmvalibOptions")
    for node in xml.children(weights, "Method", xml.attribute(weights, "NMethods", int)):
        kind = method_class(xml.attribute(node, "MethodTypeName", str))
        if kind.type_name in COMBINATIONS:
            raise WeightFileError(f"a boosted {kind.type_name} is not supported. Boost its methods instead.")
        # TMVA marks the options that it has parsed with a tilde.
        booked: list[OptionText] = (
            [json.loads(ours)] if ours else [node.get("Options", "").replace("~", ""), kind.when_boosted]
        )
        options = option_table(kind).parse(*booked, defaults=boost.options.defaults, lenient=True)
        method = kind(options, boost.info, boost.release)
        own = xml.child(node, "Weights")
        own.set(companions.OWN_FILE, f"{node.get('JobName')}_{node.get('MethodName')}.weights.xml")
        method.read_boosted_weights(own)
        weight = xml.attribute(node, "Weight", float)
        cut = xml.attribute(node, _OWN_CUT if _OWN_CUT in node.attrib else "MethodSigCut", float, 0.0)
        members.append(Member(method, weight, cut, xml.attribute(node, "MethodSigCutOrientation", float, 1.0)))
    if sum(member.weight for member in members) == 0:
        raise WeightFileError("the weights of its boosted methods give no response. Train it again.")
    return members

"""The boosted ensemble as a method."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.data.sample import Events, Sample
from tmvalib.methods.contract import Cost, CutsMethod, Method
from tmvalib.options import Options
from tmvalib.options.grammar import as_string
from tmvalib.training.boost.fitting import boost
from tmvalib.training.boost.members import CPP_TRANSFORMS, Member, gets_sigmoid, read_members, write_members
from tmvalib.training.boost.options import BOOST_OPTIONS
from tmvalib.training.weight_file.fidelity import type_caveats


class Boost(Method):
    """Trains a classifier many times on reweighted events and averages the members. Book it by adding Boost_Num
    to that classifier's options.

    It helps simple classifiers with curved boundaries, and can harm strong ones. A linear classifier only gains
    with Boost_Transform=step or log. If boosting ends after a few members, lower Boost_AdaBoostBeta.
    """

    type_name = "Boost"
    own_options = BOOST_OPTIONS
    plot_families = ("BoostControlPlots",)

    template: Method  # untrained, or the first member of a loaded file
    members: list[Member]

    @classmethod
    def of(cls, template: Method, options: Options) -> "Boost":
        ensemble = cls(options, template.info)
        unset = {name: value for name, value in template.when_boosted.items() if template.options[name] is None}
        ensemble._adopt(type(template)(template.options.updated(**unset), template.info))
        return ensemble

    def _adopt(self, template: Method) -> None:
        self.template = template
        self.classwise_transforms = template.classwise_transforms

    def check(self) -> list[str]:
        bagging = self.options["Boost_Type"] == "Bagging"
        idle = ["Boost_AdaBoostBeta"] if bagging else ["Boost_BaggedSampleFraction", "Boost_RandomSeed"]
        kind = self.options["Boost_Type"]
        notices = [f"{name} has no effect with Boost_Type={kind}." for name in idle if self.options.is_changed(name)]
        if isinstance(self.template, CutsMethod):
            notices.append("boosted Cuts combine each member's tightest passed selection.")
        return notices + self.template.check()

    def cost(self, events: int) -> Cost:
        one = self.template.cost(events)
        return Cost(2 * self.options["Boost_Num"] * one.seconds, self.options["Boost_Num"] ** 0.5 * one.megabytes)

    def fit(self, sample: Sample) -> None:
        self.members, self._monitoring = boost(self.template, self.options, sample)

    def predict(self, events: Events) -> Array:
        total = np.zeros(len(events))
        for member in self.members:
            response = member.method.predict(events).ravel()
            total += member.weight * member.contribution(response, self.options["Boost_Transform"])
        return total / sum(member.weight for member in self.members)

    def write_weights(self) -> Element:
        return write_members(self.members)

    def read_weights(self, weights: Element) -> None:
        self.members = read_members(weights, self)
        self._adopt(self.members[0].method)

    def cpp(self, code: Code) -> str:
        functions = ", ".join(code.response("member", member.method.cpp(code)) for member in self.members)
        table = code.table("members", np.array([(member.weight, member.cut, member.sign) for member in self.members]))
        return f"""
            void (*const members[])(const Input&, double*) = {{{functions}}};
            double sum = 0, norm = 0;
            for (int i = 0; i < {len(self.members)}; ++i) {{
              const double weight = {table}[3 * i], cut = {table}[3 * i + 1], sign = {table}[3 * i + 2];
              (void)cut, (void)sign;
              double r = 0;
              members[i](in, &r);
              sum += weight * ({CPP_TRANSFORMS[self.options["Boost_Transform"]]});
              norm += weight;
            }}
            y[0] = sum / norm;"""

    def tmva_caveats(self) -> list[str]:
        if unknown := type_caveats(self.template.type_name):
            return unknown
        if isinstance(self.template, CutsMethod):
            return ["It cannot combine boosted Cuts."]
        # The members differ little, and asking one can take a search.
        caveats = [
            caveat
            for member in self.members[:: len(self.members) - 1 or 1]
            for caveat in member.method.boosted_tmva_caveats()
        ]
        if gets_sigmoid(self.template) and self.options["Boost_Transform"] != "step":
            caveats.append("It puts a sigmoid on a boosted MLP. Book EstimatorType=CE, or Boost_Transform=step.")
        return caveats

    def diagnostics(self) -> dict[str, Any]:
        return {"BoostControlPlots": self._monitoring}

    def describe(self) -> str:
        changed = as_string(self.template.options.changed())
        return f"{len(self.members)} boosted {self.template.type_name} methods" + (
            f" with {changed}" if changed else ""
        )

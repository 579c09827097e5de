"""`analysis: reweighting`: the factor that makes Original events look like Target events.

That factor is the odds of a classifier between the two. It is trained in folds, and its log odds are calibrated on
the out-of-fold responses, which undoes any over- or underconfidence.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.clock import work_clock
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import REWEIGHTING, DataInfo
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import ConfigError, WeightFileError
from tmvalib.methods.contract import Cost
from tmvalib.options import Options
from tmvalib.training.combined.base import CombinedMethod
from tmvalib.training.combined.folds import Folds, FoldsRecipe
from tmvalib.training.common_options import option_table
from tmvalib.training.model import Model
from tmvalib.training.recipe import Part, Recipe, Trained
from tmvalib.training.views import AsClassification

log = logging.getLogger(__name__)

MAX_FACTOR = 50.0
FOLDS = 3
# Under `defaults: auto`. Smaller steps and deeper trees take three times as long, and close no better.
QUICK_FOREST = {"Shrinkage": 0.2, "MaxDepth": 5}
_LOWEST_RESPONSE = {"BDT": -1.0, "MLP": 0.0, "DL": 0.0, "DNN": 0.0}  # the highest is 1
EDGE = 1e-4  # responses are kept this far from their limits
_CLIPPED_SHARE_WORTH_A_WARNING = 0.01


class Calibration(NamedTuple):
    """factor = exp(slope * log odds + offset), between 1 / max_factor and max_factor."""

    lowest_response: float
    slope: float
    offset: float
    max_factor: float

    def log_odds(self, response: Array) -> Array:
        p = np.clip((response - self.lowest_response) / (1 - self.lowest_response), EDGE, 1 - EDGE)
        return np.asarray(np.log(p / (1 - p)))

    def factor(self, response: Array) -> Array:
        bound = np.log(self.max_factor)
        return np.asarray(np.exp(np.clip(self.slope * self.log_odds(response) + self.offset, -bound, bound)))


def _logistic_slope(log_odds: Array, is_target: Array, weight: Array) -> float:
    """Of a weighted logistic regression. Never below 0: samples that are alike get the factor 1."""
    from scipy.optimize import minimize
    from scipy.special import expit

    centred, share = log_odds - log_odds.mean(), weight / weight.sum()

    def loss(point: Array) -> tuple[float, Array]:
        z = point[0] * centred + point[1]
        residual = share * (expit(z) - is_target)
        return share @ (np.logaddexp(0, z) - is_target * z), np.array([residual @ centred, residual.sum()])

    return float(minimize(loss, [1.0, 0.0], jac=True, bounds=[(0, 20), (-20, 20)], tol=1e-12).x[0])


def calibrate(response: Array, balanced: Sample, lowest_response: float, max_factor: float) -> Calibration:
    """The offset leaves the sum of the Original's weights as it is."""
    from scipy.optimize import brentq

    plain, original = Calibration(lowest_response, 1.0, 0.0, max_factor), ~balanced.is_signal
    sloped = plain._replace(slope=_logistic_slope(plain.log_odds(response), balanced.is_signal, balanced.weight))
    response, weight = response[original], balanced.weight[original]
    reach = sloped.slope * np.log(1 / EDGE) + np.log(max_factor)  # beyond it every factor is at a bound
    offset = brentq(lambda offset: weight @ (sloped._replace(offset=offset).factor(response) - 1), -reach, reach)
    return sloped._replace(offset=float(offset))


class Reweighter(CombinedMethod):
    """Answers with the factor on an Original event's weight that makes the sample look like the Target. Book a BDT
    or a network under `analysis: reweighting`.

    The factors keep the sum of the Original's weights, and lie between 1 / max_factor and max_factor.
    """

    type_name = "Reweighter"  # its one model is the folded classifier
    analyses = (REWEIGHTING,)
    calibration: Calibration

    def classifiers(self) -> list[Model]:
        """Those whose factors are averaged. Averaging random folds' responses would lower the sum of weights."""
        folds = self.models[0].method
        return folds.models if isinstance(folds, Folds) and not folds.expression else self.models

    def predict(self, events: Events) -> Array:
        factors = [self.calibration.factor(model.respond(events)) for model in self.classifiers()]
        return np.asarray(np.mean(factors, axis=0))

    def out_of_fold(self, sample: Sample) -> Array | None:
        response = self.models[0].method.out_of_fold(sample)
        return None if response is None else self.calibration.factor(response)

    def write_weights(self) -> Element:
        return self._write_models(**self.calibration._asdict())

    def read_weights(self, weights: Element) -> None:
        self._read_models(weights)
        self._expect_all_variables(self.models)
        self.calibration = Calibration(*(xml.attribute(weights, name, float) for name in Calibration._fields))
        if not (self.calibration.lowest_response < 1 < self.calibration.max_factor):
            raise WeightFileError("the file is inconsistent: its factors have no range.")

    def cpp(self, code: Code) -> str:
        lowest, slope, offset, max_factor = map(literal, self.calibration)
        classifiers = self.classifiers()
        return f"""
            {self._cpp_models(code, classifiers)}
            const double edge = {literal(EDGE)}, bound = std::log({max_factor});
            double sum = 0;
            for (auto model : models) {{
              model(in, y);
              if (std::isnan(y[0])) return;
              const double p = std::min(std::max((y[0] - ({lowest})) / (1 - ({lowest})), edge), 1 - edge);
              sum += std::exp(std::min(std::max({slope} * std::log(p / (1 - p)) + ({offset}), -bound), bound));
            }}
            y[0] = sum / {len(classifiers)};"""

    def describe(self) -> str:
        _, slope, offset, limit = self.calibration
        factor = f"factor = exp({slope:.4g} * log odds {offset:+.4g}), from {1 / limit:.3g} to {limit:.3g}"
        return f"{self.models[0].describe()}\n{factor}"


@dataclass(frozen=True)
class ReweightingRecipe(Recipe):
    name: str
    options: Options
    folded: FoldsRecipe
    max_factor: float

    def entry(self) -> dict[str, Any]:
        return self.folded.entry() | {"max_factor": self.max_factor}

    def shown_options(self) -> dict[str, Any]:
        return self.folded.shown_options()

    def parts(self, info: DataInfo) -> list[Part]:
        return [Part("classifier", self.folded, AsClassification())]

    def check(self, info: DataInfo) -> list[str]:
        entry = self.entry()
        if info.analysis != REWEIGHTING:
            raise ConfigError("`max_factor` is for `analysis: reweighting`. Remove it.")
        if entry["type"] not in _LOWEST_RESPONSE:
            raise ConfigError(f"{entry['type']} cannot reweight. Book one of {', '.join(_LOWEST_RESPONSE)}.")
        for option in ("Boost_Num", "CreateMVAPdfs"):
            if option in entry["options"]:
                raise ConfigError(f"{option} is for classification, not reweighting. Remove it.")
        notices = self.folded.check(AsClassification().describe(info))
        if not self.folded.expression:
            notices.append(
                "when applied to its own training events, it averages folds that have seen them. For out-of-fold "
                f"factors there too, declare an event number as a spectator and add folds: {{count: {FOLDS}, "
                f"expression: 'event%{FOLDS}'}}."
            )
        return notices

    def cost(self, info: DataInfo, events: int) -> Cost:
        return self.folded.cost(AsClassification().describe(info), events)

    def is_threaded(self, info: DataInfo) -> bool:
        return self.folded.is_threaded(AsClassification().describe(info))

    def train(self, info: DataInfo, sample: Sample, parts: Sequence[Trained] = ()) -> Trained:
        start, (classifier,) = work_clock(), parts
        response = np.asarray(classifier.model.method.out_of_fold(sample))[:, 0]
        method = Reweighter(option_table(Reweighter).parse(defaults=self.options.defaults), info)
        method.models = [classifier.model]
        balanced = AsClassification().apply(info, sample)[1]
        method.calibration = calibrate(response, balanced, _LOWEST_RESPONSE[self.entry()["type"]], self.max_factor)
        factor, weight = method.calibration.factor(response)[~sample.is_signal], sample.weight[~sample.is_signal]
        clipped = float((weight * factor)[factor > self.max_factor * (1 - 1e-9)].sum() / weight.sum())
        if clipped > _CLIPPED_SHARE_WORTH_A_WARNING:
            log.warning(
                "events at max_factor=%g carry %.0f%% of the new weight: the Target lies where the Original has few "
                "events, and is not matched there. Raise max_factor, or simulate more events there.",
                self.max_factor,
                100 * clipped,
            )
        model = Model(self.name, method, Chain(), training_events=len(sample))
        seconds = work_clock() - start + classifier.seconds
        return Trained(model, seconds, classifier.ranking, summary={"weight_share_at_max_factor": clipped})

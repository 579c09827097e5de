"""The base of a plugin that trains its forest with XGBoost or LightGBM."""

import logging
from abc import abstractmethod
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_count
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.trees import LEAF
from tmvalib.data.info import ANALYSES
from tmvalib.data.sample import Events, Sample
from tmvalib.errors import TrainingError, concerning
from tmvalib.methods.bdt import BDT
from tmvalib.methods.contract import Method, Ranking
from tmvalib.methods.converted.foreign import AS_GRADIENT_BOOSTED, as_bdt
from tmvalib.methods.converted.reading import read_foreign
from tmvalib.options import Options

log = logging.getLogger(__name__)


class ConvertedForest(Method):
    """A method whose forest another library trains. A subclass implements `train_forest`.

    The forest is converted at once, and its weight file is a BDT's: applying it needs neither the plugin nor the
    library.
    """

    analyses = ANALYSES
    smooths_signs = True
    ranks_variables = True
    threaded = True
    accepts_infinity = True
    plot_families = ("BDT",)

    bdt: BDT

    @abstractmethod
    def train_forest(self, x: Array, y: Array, weight: Array, threads: int) -> str | bytes | bytearray:
        """Train with the library, as `self.options` and `self.info.analysis` ask.

        Args:
            x: (events, variables), after any `VarTransform`.
            y: 1 for signal and 0 for background; in multiclass, the index of the class; or the target.
            weight: Each event's weight, which is positive: negative ones have been shared out among their neighbours.
            threads: How many the training may use.

        Returns:
            XGBoost's `save_raw("json")` or LightGBM's `model_to_string()`.
        """

    @property
    def _bdt_options(self) -> Options:
        return BDT.own_options.parse(AS_GRADIENT_BOOSTED, defaults="root6")

    def fit(self, sample: Sample) -> None:
        labels = sample.class_id if self.info.output_count > 1 else sample.is_signal.astype(np.int32)
        truth = sample.targets[:, 0] if self.info.targets else labels
        saved = self.train_forest(sample.x, truth, sample.weight, thread_count())
        with concerning(f"the forest of {self.type_name}"):
            foreign = read_foreign(saved.encode() if isinstance(saved, str) else bytes(saved))
            if (foreign.analysis, len(foreign.trees)) != (self.info.analysis, self.info.output_count):
                raise TrainingError(f"it does not suit this {self.info.analysis} job. Train with another objective.")
            self.bdt = as_bdt(foreign, self._bdt_options, self.info)
        for warning in foreign.warnings:
            log.warning("the forest of %s: %s", self.type_name, warning)

    def predict(self, events: Events) -> Array:
        return self.bdt.predict(events)

    def write_weights(self) -> Element:
        return self.bdt.write_weights()

    def read_weights(self, weights: Element) -> None:
        self.bdt = BDT(self._bdt_options, self.info)
        self.bdt.read_weights(weights)

    def cpp(self, code: Code) -> str:
        return self.bdt.cpp(code)

    def ranking(self) -> Ranking:
        nodes = self.bdt.ensemble.forest.nodes
        splits = nodes[nodes["variable"] != LEAF]
        gains = np.bincount(splits["variable"], splits["gain"], len(self.info.variables))
        return Ranking("Share of the total gain", gains / (gains.sum() or 1))

    def diagnostics(self) -> dict[str, Any]:
        return {"BDT": {"trees": len(self.bdt.ensemble.forest)}}

    def describe(self) -> str:
        return self.bdt.describe()

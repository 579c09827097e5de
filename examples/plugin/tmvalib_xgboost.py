"""XGBoost as a method of tmvalib."""

import numpy as np

from tmvalib.methods.converted import ConvertedForest
from tmvalib.options import Option, OptionTable

OBJECTIVES = {"classification": "binary:logistic", "multiclass": "multi:softprob", "regression": "reg:squarederror"}


class XGBoost(ConvertedForest):
    """A forest trained by XGBoost. Lower Shrinkage and raise NTrees for accuracy; lower MaxDepth if it overtrains."""

    type_name = "XGBoost"
    own_options = OptionTable(
        Option("NTrees", int, 200, "Number of boosting rounds.", minimum=1),
        Option("MaxDepth", int, 4, "The most cuts between root and leaf.", minimum=1),
        Option("Shrinkage", float, 0.1, "The learning rate.", above=0),
    )

    def train_forest(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, threads: int) -> bytearray:
        import xgboost  # not at the top, since checking a config imports this module

        parameters = {
            "objective": OBJECTIVES[self.info.analysis],
            "max_depth": self.options["MaxDepth"],
            "eta": self.options["Shrinkage"],
            "nthread": threads,
        }
        if self.info.analysis == "multiclass":
            parameters["num_class"] = len(self.info.classes)
        events = xgboost.DMatrix(x, y, weight=weight / weight.mean(), nthread=threads)
        return xgboost.train(parameters, events, self.options["NTrees"]).save_raw("json")

"""Any method as a scikit-learn estimator, trained in memory."""

from tmvalib.base.extras import require

require("sklearn", "sklearn")

from tmvalib.sklearn.classifier import Classifier  # noqa: E402
from tmvalib.sklearn.regressor import Regressor  # noqa: E402

__all__ = ["Classifier", "Regressor"]

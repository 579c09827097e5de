"""XGBoost's and LightGBM's forests as BDTs. Neither library is imported."""

from tmvalib.methods.converted.method import ConvertedForest

__all__ = ["ConvertedForest"]

"""k-nearest neighbours."""

from tmvalib.methods.knn.method import KNN

__all__ = ["KNN"]

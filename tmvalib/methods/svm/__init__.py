"""The support vector machine."""

from tmvalib.methods.svm.method import SVM

__all__ = ["SVM"]

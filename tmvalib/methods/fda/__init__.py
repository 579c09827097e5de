"""Function discriminant analysis."""

from tmvalib.methods.fda.method import FDA

__all__ = ["FDA"]

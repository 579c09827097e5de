"""Rectangular cut optimisation."""

from tmvalib.methods.cuts.method import Cuts

__all__ = ["Cuts"]

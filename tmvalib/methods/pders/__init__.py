"""PDE-RS: the multidimensional likelihood by range search."""

from tmvalib.methods.pders.method import PDERS

__all__ = ["PDERS"]

"""PDE-Foam: the multidimensional likelihood in self-adapting cells."""

from tmvalib.methods.pdefoam.method import PDEFoam

__all__ = ["PDEFoam"]

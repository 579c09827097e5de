"""TMVA's multilayer perceptron."""

from tmvalib.methods.mlp.method import MLP

__all__ = ["MLP"]

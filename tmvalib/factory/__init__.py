"""TMVA's training interface under its own names, for scripts that were written for PyROOT."""

from tmvalib.factory.cross_validation import CrossValidation
from tmvalib.factory.data_loader import DataLoader
from tmvalib.factory.factory import Factory
from tmvalib.factory.globals import Config, PyMethodBase, Tools, Types, gConfig, gTools
from tmvalib.factory.gui import TMVAGui, TMVAMultiClassGui, TMVARegGui

__all__ = [
    "Config",
    "CrossValidation",
    "DataLoader",
    "Factory",
    "PyMethodBase",
    "TMVAGui",
    "TMVAMultiClassGui",
    "TMVARegGui",
    "Tools",
    "Types",
    "gConfig",
    "gTools",
]

"""TMVA's training interface under its own names, for scripts that were written for PyROOT."""

from tmvalib.factory.data_loader import DataLoader
from tmvalib.factory.factory import Factory
from tmvalib.factory.globals import Tools, Types, gConfig

__all__ = ["DataLoader", "Factory", "Tools", "Types", "gConfig"]

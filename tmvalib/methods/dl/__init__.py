"""Dense deep networks with the booking strings of today's TMVA."""

from tmvalib.methods.dl.method import DL, DNN

__all__ = ["DL", "DNN"]

"""TMVA's Reader under its own names: one event at a time, from cells that the user's loop fills."""

from tmvalib.reader.bookings import READER_OPTIONS, BookedCuts
from tmvalib.reader.reader import NAN_RESPONSE, Reader

__all__ = ["NAN_RESPONSE", "READER_OPTIONS", "BookedCuts", "Reader"]

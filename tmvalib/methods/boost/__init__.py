"""Boosting of any classifier, booked by `Boost_Num`."""

from tmvalib.methods.boost.method import Boost
from tmvalib.methods.boost.options import BOOST_OPTIONS

__all__ = ["BOOST_OPTIONS", "Boost"]

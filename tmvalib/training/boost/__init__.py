"""Boosting of any classifier, booked by `Boost_Num`."""

from tmvalib.training.boost.method import Boost
from tmvalib.training.boost.options import BOOST_OPTIONS

__all__ = ["BOOST_OPTIONS", "Boost"]

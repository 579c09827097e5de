"""Foams: the unit cube divided into boxes, the cells, each with constant values."""

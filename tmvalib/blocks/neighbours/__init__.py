"""Searches for the training events near a point. `tree`, `nearest` and `volumes` import numba: import them late."""

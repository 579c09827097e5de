"""Feed-forward networks and the ways to train them.

`simd`, `passes`, `updates` and `engine` need numba; the other modules import them late.
"""

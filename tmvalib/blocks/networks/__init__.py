"""Feed-forward networks and the ways to train them.

`passes`, `updates` and `engine` need numba; the other modules import them late.
"""

"""Compiling, caching, vectorising and threading the inner loops. All but `threads` and `clock` import numba."""

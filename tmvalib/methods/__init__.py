"""The method contract, the registry and the methods. Importing a method must not import numba or scipy."""

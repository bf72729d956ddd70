"""Numerical routines on arrays, with one subpackage for each family of models.

Nothing in this package knows about glucose or files. `jit.py` compiles the inner loops.
"""

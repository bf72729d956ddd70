"""Population models, which are trained on many subjects at once.

Start with `tabular.py`, which most of them build on.
"""

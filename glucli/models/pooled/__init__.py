"""Our models that learn across people. Start at `tabular.py`, which most of them share."""

"""What happens to a series before a model sees it: periods, phase space, and columns.

Start at `features.py` for the pooled models, or at `periods.py` for meals.
"""

"""Pure functions that score forecasts and describe glucose.

`errors.py` has the usual scores, and `significance.py` the tests between models.
"""

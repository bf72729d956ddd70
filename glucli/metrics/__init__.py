"""Pure functions that score forecasts and describe glucose traces.

`errors.py` has the usual error metrics, and `significance.py` the tests that compare models.
"""

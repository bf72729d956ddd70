"""Descriptive statistics of the cohort, its series and the fits. Start at `consensus.py`."""

"""Units of work, and what runs them on this machine or a cluster.

Start at `work.py`. `forecast_unit.py` alone hands data to a model.
"""

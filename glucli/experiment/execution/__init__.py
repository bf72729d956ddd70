"""Units of work, and the code that runs them on this machine or on a cluster.

Start at `work.py`. Only `forecast_unit.py` passes data to a model for forecasting.
"""

"""Forecast accuracy: errors, prediction intervals, error grids, alarms. Start at `errors.py`."""

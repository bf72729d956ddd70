"""How good forecasts are: errors, intervals, grids and warnings. Start at `errors.py`."""

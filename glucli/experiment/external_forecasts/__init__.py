"""Forecasts that were made elsewhere, matched to readings. Start at `alignment.py`."""

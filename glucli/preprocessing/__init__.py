"""Prepares series for models: postprandial periods, phase-space embedding and features.

Start at `features.py` for the population models, or at `periods.py` for the meal studies.
"""

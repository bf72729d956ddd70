"""Prediction of hypoglycaemic and hyperglycaemic events, on the same origins as the forecasts.

`origins.py` holds the outcome at each origin and each model's risk score. `scores.py` evaluates the
risk scores over all thresholds. `alarm_study.py` raises alarms at the thresholds of
`thresholds.py`, and `alarm_scores.py` scores them.
"""

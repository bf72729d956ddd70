"""Turns a config into forecasts. Start at `runner.py`.

`final_fit.py` implements `glucli fit`, and `latest_forecast.py` implements `glucli forecast`.
"""

"""From a config to forecasts. Start at `runner.py`.

`final_fit.py` and `latest_forecast.py` are what `glucli fit` and `glucli forecast` do instead.
"""

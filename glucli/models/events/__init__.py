"""Models of the events themselves: a low or a high within the hour, and a low tonight.

Start at `classifier.py`, whose chances `gbm` and `pretrained` add to their forecasts.
"""

"""Forecasting models. To write your own, subclass `Model` and `Forecaster`."""

from glucli.data.series import Series
from glucli.models.base import QUANTILES, Forecast, Forecaster, Model, Training

__all__ = ["QUANTILES", "Forecast", "Forecaster", "Model", "Series", "Training"]

"""Seasonal ARIMA models, fitted by exact maximum likelihood. The entry point is `fit_sarima`."""

from glucli.numerics.sarima.fit import (
    SarimaFit,
    fit_sample,
    fit_sarima,
    resize,
    sarima_at,
    scout,
    starting_points,
)
from glucli.numerics.sarima.sample import Orders, Sample

__all__ = [
    "Orders",
    "Sample",
    "SarimaFit",
    "fit_sample",
    "fit_sarima",
    "resize",
    "sarima_at",
    "scout",
    "starting_points",
]

"""Tests and correlograms of the readings behind the fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.study import Study
from glucli.data.series import Series, concatenate
from glucli.metrics import diagnostics
from glucli.numerics.embedding import autocorrelation
from glucli.numerics.jit import Floats
from glucli.numerics.sarima.libraries import unit_root_test
from glucli.preprocessing.periods import training_periods
from glucli.runs.saved import Run

GRANGER_LAGS = 4
_FEWEST_VALUES = 30


@dataclass(frozen=True)
class Correlogram:
    values: Floats
    """From lag 0."""
    band: float
    """White noise stays within plus and minus this, 2/√n, 95 times in 100."""

    @classmethod
    def plain(cls, series: Floats, lags: int) -> Correlogram:
        return cls(autocorrelation(series, min(lags, len(series) // 2)), 2 / np.sqrt(len(series)))

    @classmethod
    def partial(cls, series: Floats, lags: int) -> Correlogram:
        """By Levinson and Durbin's recursion."""
        from statsmodels.tsa.stattools import pacf

        return cls(pacf(series, min(lags, len(series) // 3), "ldb"), 2 / np.sqrt(len(series)))

    @property
    def leading_lags(self) -> int:
        """How many lags lie outside the band before the first that does not."""
        return int(np.cumprod(np.abs(self.values[1:]) > self.band).sum())


def mean_series(run: Run) -> Floats:
    """The mean over recordings at each step from their starts, as far as the shortest goes."""
    length = min(map(len, run.series.values()))
    means = pd.DataFrame([one.glucose[:length] for one in run.series.values()]).mean().to_numpy()
    if length < _FEWEST_VALUES or not np.ptp(means) > 0:
        raise NotApplicableError("the mean series is too short, constant, or has gaps")
    return means


def rolling_mean(series: Floats, window: int) -> Floats:
    return pd.Series(series).rolling(window, center=True).mean().to_numpy()


def _tested_series(study: Study) -> Iterator[tuple[str, Series]]:
    """Each fold's training series, or else each recording's longest unbroken stretch."""
    periods = study.periods if study.on_periods else []
    for name, series in study.run.series.items():
        if pool := training_periods(periods, series, study.config.seed):
            series = concatenate(pool)
        else:
            lengths = series.unbroken_steps()
            stop = lengths.argmax() + 1
            series = series[stop - lengths.max() : stop]
        if len(series) >= _FEWEST_VALUES and np.ptp(series.glucose):
            yield name, series


def stationarity(study: Study) -> pd.DataFrame:
    """The augmented Dickey-Fuller test."""
    rows = [(name, len(s), *unit_root_test(s.glucose)) for name, s in _tested_series(study)]
    return pd.DataFrame(rows, columns=["fold", "readings", "adf", "p"])


def normality(study: Study, residuals: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Jarque-Bera tests of the readings, and of the residuals given for each recording."""
    rows = [
        (
            name,
            *diagnostics.jarque_bera(s.glucose),
            *diagnostics.jarque_bera(np.array(residuals[name])),
        )
        for name, s in _tested_series(study)
        if name in residuals
    ]
    return pd.DataFrame(rows, columns=["fold", "glucose", "glucose_p", "residuals", "residuals_p"])


def granger(study: Study) -> pd.DataFrame:
    """F tests of whether insulin helps predict glucose, and the other way round."""
    rows = [
        (
            name,
            *diagnostics.granger(series.insulin, series.glucose, GRANGER_LAGS),
            *diagnostics.granger(series.glucose, series.insulin, GRANGER_LAGS),
        )
        for name, series in _tested_series(study)
        if np.ptp(series.insulin)
    ]
    if not rows:
        raise NotApplicableError("the data have no insulin")
    columns = ["fold", "insulin_leads_F", "insulin_leads_p", "glucose_leads_F", "glucose_leads_p"]
    return pd.DataFrame(rows, columns=columns)

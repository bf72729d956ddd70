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
from glucli.numerics.embedding import autocorrelation, lagged_rows
from glucli.numerics.jit import Floats
from glucli.numerics.linear.autoregression import ar_aic
from glucli.numerics.linear.regression import fit_linear
from glucli.numerics.sarima.libraries import unit_root_test
from glucli.preprocessing.periods import training_periods
from glucli.runs.saved import Run

GRANGER_LAGS, LJUNG_BOX_LAG = 4, 24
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
        correlations = autocorrelation(series, min(lags, len(series) // 3))
        partials, ar = [1.0], np.zeros(0)
        for lag in range(1, len(correlations)):
            earlier = correlations[1:lag]
            partials.append((correlations[lag] - ar @ earlier[::-1]) / (1 - ar @ earlier))
            ar = np.append(ar - partials[-1] * ar[::-1], partials[-1])
        return cls(np.array(partials), 2 / np.sqrt(len(series)))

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


def training_series(study: Study, series: Series) -> Series:
    """That of a period's fold, or else the recording's longest unbroken stretch."""
    periods = study.periods if study.on_periods else []
    if pool := training_periods(periods, series, study.config.seed):
        return concatenate(pool)
    lengths = series.unbroken_steps()
    stop = lengths.argmax() + 1
    return series[stop - lengths.max() : stop]


def _tested_series(study: Study) -> Iterator[tuple[str, Series]]:
    for name, whole in study.run.series.items():
        series = training_series(study, whole)
        if len(series) >= _FEWEST_VALUES and np.ptp(series.glucose):
            yield name, series


def cross_correlation(leading: Floats, following: Floats, lags: int) -> Floats:
    """At each lag k from -lags to lags, between leading(t) and following(t + k)."""
    first, second = ((values - values.mean()) / values.std() for values in (leading, following))
    middle = len(first) - 1
    return np.correlate(second, first, "full")[middle - lags : middle + lags + 1] / len(first)


def box_jenkins(study: Study) -> pd.DataFrame:
    """ADF tests of the readings and of their logarithm's changes. Ljung-Box tests of those
    changes, and of what an autoregression with the order of lowest AIC leaves of them."""
    rows = []
    for name, series in _tested_series(study):
        changes = np.diff(np.log(series.glucose))
        lag = min(LJUNG_BOX_LAG, len(changes) // 4)
        order = int(ar_aic([changes], lag // 2, True).argmin()) + 1
        lags, target = lagged_rows([changes], order)
        residuals = target - fit_linear(lags, target).predict(lags)
        unit_roots = unit_root_test(series.glucose)[1], unit_root_test(changes)[1]
        before = diagnostics.ljung_box(changes, lag, 0)[1]
        after = diagnostics.ljung_box(residuals, lag, order)[1]
        rows.append((name, len(series), *unit_roots, before, order, after))
    columns = ["recording", "readings", "adf_p", "changes_adf_p", "changes_Q_p", "ar_order"]
    return pd.DataFrame(rows, columns=[*columns, "residuals_Q_p"])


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

"""Statistical tests and correlograms of the glucose series on which models were trained."""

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
from glucli.numerics.linear.unit_root import unit_root_test
from glucli.preprocessing.periods import training_periods
from glucli.runs.saved import Run

GRANGER_LAGS, LJUNG_BOX_LAG = 4, 24
_FEWEST_VALUES = 30


@dataclass(frozen=True)
class Correlogram:
    values: Floats
    """The correlation at each lag, starting from lag 0."""
    band: float
    """The half-width, 2/√n, of the 95% band for white noise."""

    @classmethod
    def plain(cls, series: Floats, lags: int) -> Correlogram:
        return cls(autocorrelation(series, min(lags, len(series) // 2)), 2 / np.sqrt(len(series)))

    @classmethod
    def partial(cls, series: Floats, lags: int) -> Correlogram:
        """Return the partial autocorrelations, by the Durbin-Levinson recursion."""
        correlations = autocorrelation(series, min(lags, len(series) // 3))
        partials, ar = [1.0], np.zeros(0)
        for lag in range(1, len(correlations)):
            earlier = correlations[1:lag]
            partials.append((correlations[lag] - ar @ earlier[::-1]) / (1 - ar @ earlier))
            ar = np.append(ar - partials[-1] * ar[::-1], partials[-1])
        return cls(np.array(partials), 2 / np.sqrt(len(series)))

    @property
    def leading_lags(self) -> int:
        """The number of consecutive lags, from lag 1, that lie outside the band."""
        return int(np.cumprod(np.abs(self.values[1:]) > self.band).sum())


def mean_series(run: Run) -> Floats:
    """Return the mean over recordings at each step from their start, up to the shortest length."""
    length = min(map(len, run.series.values()))
    means = (
        pd.DataFrame([series.glucose[:length] for series in run.series.values()]).mean().to_numpy()
    )
    if length < _FEWEST_VALUES or not np.ptp(means) > 0:
        raise NotApplicableError("the mean glucose series is too short, is constant or has gaps")
    return means


def rolling_mean(series: Floats, window: int) -> Floats:
    return pd.Series(series).rolling(window, center=True).mean().to_numpy()


def training_series(study: Study, series: Series) -> Series:
    """Return the training data of a period's fold, or a recording's longest gap-free stretch."""
    periods = study.periods if study.on_periods else []
    if fold_periods := training_periods(periods, series, study.config.seed):
        return concatenate(fold_periods)
    lengths = series.unbroken_steps()
    stop = lengths.argmax() + 1
    return series[stop - lengths.max() : stop]


def _tested_series(study: Study) -> Iterator[tuple[str, Series]]:
    for name, recording in study.run.series.items():
        series = training_series(study, recording)
        if len(series) >= _FEWEST_VALUES and np.ptp(series.glucose):
            yield name, series


def cross_correlation(leading: Floats, following: Floats, lags: int) -> Floats:
    """Return the correlation of leading(t) with following(t + k), for k from -lags to lags."""
    leading_z, following_z = (
        (values - values.mean()) / values.std() for values in (leading, following)
    )
    zero_lag = len(leading_z) - 1
    return np.correlate(following_z, leading_z, "full")[
        zero_lag - lags : zero_lag + lags + 1
    ] / len(leading_z)


def box_jenkins(study: Study) -> pd.DataFrame:
    """Return the Box-Jenkins identification tests for each recording.

    Augmented Dickey-Fuller (ADF) tests are applied to glucose and to its log differences. Ljung-Box
    tests are applied to the log differences, and to their residuals from the autoregression with
    the lowest AIC.
    """
    rows = []
    for name, series in _tested_series(study):
        log_differences = np.diff(np.log(series.glucose))
        lag = min(LJUNG_BOX_LAG, len(log_differences) // 4)
        order = int(ar_aic([log_differences], lag // 2, True).argmin()) + 1
        lagged, target = lagged_rows([log_differences], order)
        residuals = target - fit_linear(lagged, target).predict(lagged)
        adf_p_values = unit_root_test(series.glucose)[1], unit_root_test(log_differences)[1]
        differences_p = diagnostics.ljung_box(log_differences, lag, 0)[1]
        residuals_p = diagnostics.ljung_box(residuals, lag, order)[1]
        rows.append((name, len(series), *adf_p_values, differences_p, order, residuals_p))
    columns = ["recording", "readings", "adf_p", "changes_adf_p", "changes_Q_p", "ar_order"]
    return pd.DataFrame(rows, columns=[*columns, "residuals_Q_p"])


def stationarity(study: Study) -> pd.DataFrame:
    """Return the augmented Dickey-Fuller test of each training series."""
    rows = [
        (name, len(series), *unit_root_test(series.glucose))
        for name, series in _tested_series(study)
    ]
    return pd.DataFrame(rows, columns=["fold", "readings", "adf", "p"])


def normality(study: Study, residuals: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Return Jarque-Bera tests of each recording's readings and of its `residuals`."""
    rows = [
        (
            name,
            *diagnostics.jarque_bera(series.glucose),
            *diagnostics.jarque_bera(np.array(residuals[name])),
        )
        for name, series in _tested_series(study)
        if name in residuals
    ]
    return pd.DataFrame(rows, columns=["fold", "glucose", "glucose_p", "residuals", "residuals_p"])


def granger(study: Study) -> pd.DataFrame:
    """Return Granger causality F tests from insulin to glucose, and from glucose to insulin."""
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
        raise NotApplicableError("the data have no insulin records")
    columns = ["fold", "insulin_leads_F", "insulin_leads_p", "glucose_leads_F", "glucose_leads_p"]
    return pd.DataFrame(rows, columns=columns)

"""Stationarity, normality and Granger causality of the series behind the fits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from glucli.data.series import Series, concatenate
from glucli.experiment.splits import training_periods
from glucli.metrics import diagnostics
from glucli.numerics.sarima.libraries import unit_root_test
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View

_GRANGER_LAGS = 4
_FEWEST_VALUES = 30


def _tested_series(view: View) -> Iterator[tuple[str, Series]]:
    """Each fold's training series, or else each recording's longest unbroken stretch."""
    for name, series in view.run.series.items():
        if view.on_periods:
            series = concatenate(training_periods(view.periods, series, view.run.config["seed"]))
        else:
            lengths = series.unbroken_steps()
            series = series[lengths.argmax() + 1 - lengths.max() : lengths.argmax() + 1]
        if len(series) >= _FEWEST_VALUES and np.ptp(series.glucose):
            yield name, series


def _share(p_values: pd.Series, what: str) -> str:
    return f"{what} at 5% in {int((p_values < 0.05).sum())} of {p_values.count()}."


def stationarity(view: View) -> Table:
    rows = [(name, len(s), *unit_root_test(s.glucose)) for name, s in _tested_series(view)]
    frame = pd.DataFrame(rows, columns=["fold", "readings", "adf", "p"])
    note = f"Augmented Dickey-Fuller test. {_share(frame['p'], 'A unit root is rejected')}"
    return Table("Stationarity", frame, note)


def normality(view: View) -> Table:
    fits = view.detailed_fits("residuals")
    residuals = {
        fit["recording"]: fit["residuals"] for fit in fits if fit["model"] == fits[0]["model"]
    }
    rows = [
        (name, *diagnostics.jarque_bera(series.glucose), *diagnostics.jarque_bera(residuals[name]))
        for name, series in _tested_series(view)
        if name in residuals
    ]
    frame = pd.DataFrame(rows, columns=["fold", "glucose", "glucose_p", "residuals", "residuals_p"])
    note = (
        f"Jarque-Bera statistics of the readings, and of the residuals of {fits[0]['model']}. "
        f"{_share(frame['residuals_p'], 'Normal residuals are rejected')}"
    )
    return Table("Normality", frame, note, {"glucose": 1, "residuals": 1})


def granger(view: View) -> Table:
    rows = [
        (
            name,
            *diagnostics.granger(series.insulin, series.glucose, _GRANGER_LAGS),
            *diagnostics.granger(series.glucose, series.insulin, _GRANGER_LAGS),
        )
        for name, series in _tested_series(view)
        if np.ptp(series.insulin)
    ]
    if not rows:
        raise NotApplicableError("the data have no insulin")
    columns = ["fold", "insulin_leads_F", "insulin_leads_p", "glucose_leads_F", "glucose_leads_p"]
    frame = pd.DataFrame(rows, columns=columns)
    note = (
        f"F tests with {_GRANGER_LAGS} lags. "
        f"{_share(frame[columns[2]], 'Insulin helps predict glucose')} "
        f"{_share(frame[columns[4]], 'Glucose helps predict insulin')}"
    )
    return Table("Granger causality", frame, note)

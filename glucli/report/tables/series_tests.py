"""Stationarity, normality and Granger causality of the series behind the fits."""

import pandas as pd

from glucli.analysis.descriptions import series
from glucli.report.table import Table
from glucli.report.view import View


def _share(p_values: pd.Series, what: str) -> str:
    return f"{what} at 5% in {int((p_values < 0.05).sum())} of {p_values.count()}."


def stationarity(view: View) -> Table:
    """The augmented Dickey-Fuller test of each series."""
    frame = series.stationarity(view.study)
    note = f"Augmented Dickey-Fuller test. {_share(frame['p'], 'A unit root is rejected')}"
    return Table("Stationarity", frame, note)


def box_jenkins(view: View) -> Table:
    """Unit-root and Ljung-Box tests of each series, of its changes and of their residuals."""
    frame = series.box_jenkins(view.study)
    note = (
        "The longest unbroken stretch of each series. Changes are those of its logarithm. ADF is "
        f"the augmented Dickey-Fuller test, and Q is Ljung-Box to lag {series.LJUNG_BOX_LAG}. "
        "Residuals are those of an autoregression of the changes, with its order by AIC. "
        f"{_share(frame['adf_p'], 'A unit root in the readings is rejected')} "
        f"{_share(frame['residuals_Q_p'], 'The residuals are correlated')}"
    )
    return Table("Stationarity and residuals of each series", frame, note)


def normality(view: View) -> Table:
    """Jarque-Bera tests of the readings and of a model's residuals."""
    fits = view.detailed_fits("residuals")
    model = fits[0]["model"]
    residuals = {fit["recording"]: fit["residuals"] for fit in fits if fit["model"] == model}
    frame = series.normality(view.study, residuals)
    note = (
        f"Jarque-Bera statistics of the readings, and of the residuals of {view.name(model)}. "
        f"{_share(frame['residuals_p'], 'Normal residuals are rejected')}"
    )
    return Table("Normality", frame, note, {"glucose": 1, "residuals": 1})


def granger(view: View) -> Table:
    """Whether insulin helps to predict glucose, and glucose insulin."""
    frame = series.granger(view.study)
    note = (
        f"F tests with {series.GRANGER_LAGS} lags. "
        f"{_share(frame['insulin_leads_p'], 'Insulin helps predict glucose')} "
        f"{_share(frame['glucose_leads_p'], 'Glucose helps predict insulin')}"
    )
    return Table("Granger causality", frame, note)

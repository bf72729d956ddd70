"""Tests of stationarity, normality and Granger causality in the training series."""

import pandas as pd

from glucli.analysis.descriptions import series
from glucli.report.columns import field, tabulate_frame
from glucli.report.table import Table
from glucli.report.tables.terms import spell_out
from glucli.report.view import View

_SERIES_FIELD = field("fold", "Series")


def _count_significant(conclusion: str, p_values: pd.Series) -> str:
    n_significant = int((p_values < 0.05).sum())
    return f"{conclusion} at the 5% level in {n_significant} of {p_values.count()} series."


def _with_series_note(view: View, note: str) -> str:
    if not view.on_periods:
        return note
    return (
        "Each row is named after a held-out period (person/period), and tests the training series "
        "of that fold, which concatenates the other people's periods. These series overlap, so the "
        f"tests are not independent. {note}"
    )


def stationarity(view: View) -> Table:
    """The augmented Dickey-Fuller test for a unit root in each series."""
    frame = series.stationarity(view.study)
    columns = [
        _SERIES_FIELD,
        field("readings", "Readings"),
        field("adf", "ADF statistic"),
        field("p", "p", is_p=True),
    ]
    note = f"{_count_significant('A unit root is rejected', frame['p'])} {spell_out('ADF')}"
    return tabulate_frame("Stationarity tests", frame, columns, _with_series_note(view, note))


def box_jenkins(view: View) -> Table:
    """Unit-root and Ljung-Box tests of each series, its differences and their AR residuals."""
    frame = series.box_jenkins(view.study)
    columns = [
        field("recording", "Recording"),
        field("readings", "Readings"),
        field("adf_p", "ADF p, readings", is_p=True),
        field("changes_adf_p", "ADF p, differences", is_p=True),
        field("changes_Q_p", "Ljung-Box p, differences", is_p=True),
        field("ar_order", "AR order"),
        field("residuals_Q_p", "Ljung-Box p, residuals", is_p=True),
    ]
    note = (
        "The longest unbroken stretch of each series is tested. Differences are those of its "
        f"logarithm, and the Ljung-Box test is up to lag {series.LJUNG_BOX_LAG}. Residuals are "
        "those of an AR model of the differences, with its order selected by AIC. "
        f"{_count_significant('A unit root in the readings is rejected', frame['adf_p'])} "
        f"{_count_significant('The residuals are autocorrelated', frame['residuals_Q_p'])} "
        f"{spell_out('ADF', 'AIC', 'AR')}"
    )
    return tabulate_frame("Stationarity and residual autocorrelation", frame, columns, note)


def normality(view: View) -> Table:
    """Jarque-Bera tests of normality for the readings and for a model's residuals."""
    fits = view.detailed_fits("residuals")
    model = fits[0]["model"]
    residuals = {fit["recording"]: fit["residuals"] for fit in fits if fit["model"] == model}
    frame = series.normality(view.study, residuals)
    columns = [
        _SERIES_FIELD,
        field("glucose", "Jarque-Bera, readings", 1),
        field("glucose_p", "p, readings", is_p=True),
        field("residuals", "Jarque-Bera, residuals", 1),
        field("residuals_p", "p, residuals", is_p=True),
    ]
    note = (
        "The Jarque-Bera statistic is given for the readings and for the residuals of "
        f"{view.name(model)}. "
        f"{_count_significant('Normality of the residuals is rejected', frame['residuals_p'])}"
    )
    return tabulate_frame("Normality tests", frame, columns, _with_series_note(view, note))


def granger(view: View) -> Table:
    """Granger causality tests from insulin to glucose, and from glucose to insulin."""
    frame = series.granger(view.study)
    columns = [
        _SERIES_FIELD,
        field("insulin_leads_F", "F, insulin to glucose"),
        field("insulin_leads_p", "p, insulin to glucose", is_p=True),
        field("glucose_leads_F", "F, glucose to insulin"),
        field("glucose_leads_p", "p, glucose to insulin", is_p=True),
    ]
    note = (
        f"The F tests use {series.GRANGER_LAGS} lags. "
        f"{_count_significant('Insulin helps to predict glucose', frame['insulin_leads_p'])} "
        f"{_count_significant('Glucose helps to predict insulin', frame['glucose_leads_p'])}"
    )
    return tabulate_frame("Granger causality tests", frame, columns, _with_series_note(view, note))

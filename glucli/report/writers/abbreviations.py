"""The line under a page's opening that spells out the abbreviations on the page."""

import re

from glucli.report.view import SEEN, UNCHECKED

ABBREVIATIONS = {
    "AAR": "additive autoregressive",
    "ACF": "autocorrelation function",
    "ADF": "augmented Dickey–Fuller",
    "AIC": "Akaike information criterion",
    "AR": "autoregressive",
    "ARCH": "autoregressive conditional heteroscedasticity",
    "ARIMA": "autoregressive integrated moving average",
    "ARIMAX": "autoregressive integrated moving average with exogenous input",
    "ARMA": "autoregressive moving average",
    "AUC": "area under the curve",
    "AUPRC": "area under the precision–recall curve",
    "AUROC": "area under the receiver operating characteristic curve",
    "BIC": "Bayesian information criterion",
    "CG-EGA": "continuous glucose-error grid analysis",
    "CGM": "continuous glucose monitoring",
    "CI": "confidence interval",
    "CONGA": "continuous overall net glycaemic action",
    "CV": "coefficient of variation",
    "DTS": "Diabetes Technology Society",
    "GARCH": "generalised autoregressive conditional heteroscedasticity",
    "GMI": "glucose management indicator",
    "gRMSE": "glucose-specific root mean squared error",
    "GVI": "glycaemic variability index",
    "HBGI": "high blood glucose index",
    "LAR": "linear autoregressive",
    "LBGI": "low blood glucose index",
    "LSTAR": "logistic smooth transition autoregressive",
    "LSTM": "long short-term memory",
    "MAE": "mean absolute error",
    "MAGE": "mean amplitude of glycaemic excursions",
    "MAPE": "mean absolute percentage error",
    "MASE": "mean absolute scaled error",
    "MODD": "mean of daily differences",
    "NNAR": "neural network autoregressive",
    "PACF": "partial autocorrelation function",
    "PGS": "patient glycaemic status",
    "PH": "prediction horizon",
    "PI": "prediction interval",
    "PPV": "positive predictive value",
    "RMSE": "root mean squared error",
    "ROC": "receiver operating characteristic",
    "SARIMA": "seasonal autoregressive integrated moving average",
    "SARIMAX": "seasonal autoregressive integrated moving average with exogenous input",
    "SD": "standard deviation",
    "SE": "standard error",
    "SETAR": "self-exciting threshold autoregressive",
    SEEN: "trained on data from the people tested (data leakage)",
    UNCHECKED: "not checked for the use of future data (data leakage)",
}
_MARKUP = re.compile(r"(?s)<script.*?</script>|<[^>]*>")
_ANY_ABBREVIATION = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, ABBREVIATIONS))})(?!\w)")


def spell_out(html: str) -> str:
    """Define each abbreviation in the visible text of `html`, in order of first appearance."""
    abbreviations = dict.fromkeys(_ANY_ABBREVIATION.findall(_MARKUP.sub(" ", html)))
    return "; ".join(f"{short}, {ABBREVIATIONS[short]}" for short in abbreviations)

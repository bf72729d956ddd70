"""Tests our SARIMA estimator by fitting series simulated from a paper's printed model."""

from collections.abc import Sequence

import numpy as np

from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.embedding import delay_vectors
from glucli.numerics.jit import Floats, as_floats
from glucli.numerics.sarima import fit_sample, sarima_at
from glucli.numerics.sarima.filter import multiply_seasonal
from glucli.numerics.sarima.sample import Orders, Sample
from glucli.published.claims import Result
from glucli.report.paper_tables import Paper

_N_SERIES = 10
_BURN_IN_READINGS = 20_000
_LOGLIK_TOLERANCE = 0.01
_READINGS_PER_MEAL = 33  # eight hours at 15 minutes, as in Montaser et al. (2017)


def recover(paper: Paper, table: str, n: int, tolerance: float, period: int = 0) -> Result:
    """Check that fits to simulated series of `n` readings reach the true model's likelihood.

    Likelihoods are compared because nearly cancelling AR and MA roots leave the coefficients
    unidentified. The mean fitted variance must also lie within the fraction `tolerance` of the
    printed variance. `period` is the seasonal period in readings.
    """
    from scipy.signal import lfilter

    parameters = paper.tables[table].frame()["Value"]
    ar, ma, sar, sma, insulin_coefficients = (
        as_floats(parameters.filter(regex=f"^{prefix}\\d"))
        for prefix in ("ar", "ma", "sar", "sma", "insulin_lag")
    )
    mean = parameters["mean"] if "mean" in parameters else parameters["intercept"] / (1 - ar.sum())
    true_variance = parameters["sigma2"]
    orders = Orders(len(ar), 0, len(ma), len(sar), 0, len(sma), period)
    n_insulin_terms = len(insulin_coefficients)
    exog = _lagged_insulin(n, n_insulin_terms) if n_insulin_terms else np.zeros((n, 0))
    ma_polynomial = [1, *multiply_seasonal(ma, sma, period, 1.0)]
    ar_polynomial = [1, *-multiply_seasonal(ar, sar, period, -1.0)]
    beta = [mean, *insulin_coefficients]

    loglik_margins, variances = [], []
    for seed in range(_N_SERIES):
        noise = np.random.default_rng(seed).normal(0, np.sqrt(true_variance), _BURN_IN_READINGS + n)
        arma_errors = lfilter(ma_polynomial, ar_polynomial, noise)[-n:]
        sample = Sample.of(mean + exog @ insulin_coefficients + arma_errors, orders, exog)
        true_model = sarima_at(sample, orders, beta=beta, ar=ar, ma=ma, sar=sar, sma=sma)
        fit = fit_sample(sample, orders)
        loglik_margins.append(fit.loglik - true_model.loglik)
        variances.append(fit.sigma2)

    n_reached = sum(margin >= -_LOGLIK_TOLERANCE for margin in loglik_margins)
    mean_variance = float(np.mean(variances))
    holds = n_reached == _N_SERIES and abs(mean_variance / true_variance - 1) <= tolerance
    detail = (
        f"The fit reached the true model's likelihood in {n_reached} of {_N_SERIES} simulated "
        f"series. The mean fitted variance was {mean_variance:.4g}, against a true "
        f"{true_variance:.4g}."
    )
    return Result(float(true_variance), mean_variance, bool(holds), detail)


def _lagged_insulin(n_readings: int, n_columns: int) -> Floats:
    """Return lagged doses from the simulated meal study, since the paper does not print its own."""
    recordings = NAMED_SETS["simulated-meal-study"].load().recordings
    all_series = [to_series(recording, recording.step_min, 0) for recording in recordings]
    doses_by_meal: Sequence[Floats] = [
        series.insulin[meal : meal + _READINGS_PER_MEAL]
        for series in all_series
        for meal in np.flatnonzero(series.meals)
    ]
    doses = np.concatenate([np.zeros(n_columns - 1), *doses_by_meal])
    return delay_vectors(doses, n_columns)[:n_readings]

"""Simulates from a printed model and fits it again."""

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

_SERIES, _BURN_IN = 10, 20_000
_LOGLIK_SLACK = 0.01


def recover(paper: Paper, table: str, n: int, tolerance: float, period: int = 0) -> Result:
    """Near-cancelling roots leave coefficients unidentified, so likelihoods are compared.

    `tolerance` is the share by which the mean fitted variance may differ from the printed one.
    """
    from scipy.signal import lfilter

    printed = paper.tables[table].frame()["Value"]
    ar, ma, sar, sma, eta = (
        as_floats(printed.filter(regex=f"^{prefix}\\d"))
        for prefix in ("ar", "ma", "sar", "sma", "insulin_lag")
    )
    mean = printed["mean"] if "mean" in printed else printed["intercept"] / (1 - ar.sum())
    orders = Orders(len(ar), 0, len(ma), len(sar), 0, len(sma), period)
    exog = _insulin(n, len(eta)) if len(eta) else np.zeros((n, 0))
    numerator = [1, *multiply_seasonal(ma, sma, period, 1.0)]
    denominator = [1, *-multiply_seasonal(ar, sar, period, -1.0)]
    margins, variances = [], []
    for seed in range(_SERIES):
        noise = np.random.default_rng(seed).normal(0, np.sqrt(printed["sigma2"]), _BURN_IN + n)
        sample = Sample.of(
            mean + exog @ eta + lfilter(numerator, denominator, noise)[-n:], orders, exog
        )
        truth = sarima_at(sample, orders, beta=[mean, *eta], ar=ar, ma=ma, sar=sar, sma=sma)
        fit = fit_sample(sample, orders)
        margins.append(fit.loglik - truth.loglik)
        variances.append(fit.sigma2)
    reached, variance = sum(m >= -_LOGLIK_SLACK for m in margins), float(np.mean(variances))
    holds = reached == _SERIES and abs(variance / printed["sigma2"] - 1) <= tolerance
    detail = (
        f"the fit reaches the true likelihood in {reached} of {_SERIES} simulated series; variance "
        f"{variance:.4g} against {printed['sigma2']:.4g}"
    )
    return Result(float(printed["sigma2"]), variance, bool(holds), detail)


def _insulin(n: int, columns: int) -> Floats:
    """The paper's doses are not printed, so those of the simulated meal study stand in."""
    recordings = NAMED_SETS["simulated-meal-study"].load().recordings
    everyone = [to_series(recording, recording.step_min, 0) for recording in recordings]
    visits: Sequence[Floats] = [
        series.insulin[meal : meal + 33]
        for series in everyone
        for meal in np.flatnonzero(series.meals)
    ]
    return delay_vectors(np.concatenate([np.zeros(columns - 1), *visits]), columns)[:n]

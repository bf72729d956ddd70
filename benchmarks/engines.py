"""Our numerical engines against the libraries that do the same work."""

from __future__ import annotations

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from pmdarima import auto_arima
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.measure import Table, run, timed
from glucli.config.experiment import load_experiment
from glucli.data.grid import to_series
from glucli.data.series import concatenate
from glucli.datasets.catalogue import NAMED_SETS
from glucli.experiment.planning import make_plan
from glucli.experiment.prepare import prepare
from glucli.metrics.errors import mape
from glucli.models import Training
from glucli.models.papers.sarima import Arima
from glucli.numerics.embedding import lagged_rows
from glucli.numerics.jit import Floats
from glucli.numerics.regimes.lstar import fit_lstar
from glucli.numerics.sarima import fit_sarima
from glucli.preprocessing.periods import Periods, cut_periods

warnings.simplefilter("ignore")
HEADER = ["Measure", "glucli", "Peer", "Result"]
ORDERS = (4, 0, 4), (1, 0, 1, 33)
_MANY_ITERATIONS = 500


def _plan(config: str) -> list:
    experiment = load_experiment(config)
    return make_plan(prepare(experiment).series, experiment.config).folds


def speed_row(name: str, seconds: float, peer_seconds: float) -> list[str]:
    return [
        name,
        f"{seconds:.3g} s",
        f"{peer_seconds:.3g} s",
        f"{peer_seconds / seconds:.0f}× faster",
    ]


def _by_statsmodels(y: Floats, **settings: int) -> tuple[float, bool]:
    with warnings.catch_warnings(action="ignore"):
        fit = SARIMAX(y, np.ones(len(y)), *ORDERS).fit(disp=False, cov_type="none", **settings)
    return fit.llf, fit.mle_retvals["converged"]


def _likelihood_row(
    name: str, logliks: list[float], peer_fits: list[tuple[float, bool]]
) -> list[str]:
    margins, count = np.subtract(logliks, [loglik for loglik, _ in peer_fits]), len(logliks)
    n_as_good = int((margins >= -0.05).sum())
    result = f"{n_as_good} of {count}; median {np.median(margins):+.2f}, worst {margins.min():+.2f}"
    converged = f"{sum(has_converged for _, has_converged in peer_fits)} of {count} converged"
    return [name, "", converged, result]


def sarima_fits() -> Table:
    rng, all_series = np.random.default_rng(0), []
    for name in ("shanghai", "t1d-uom"):
        periods = cut_periods(NAMED_SETS[name].load().recordings, Periods(), 15, 30, 0)[0]
        draws = rng.permutation(len(periods))[: 20 * 18].reshape(20, 18)
        all_series += [concatenate([periods[place] for place in draw]).glucose for draw in draws]
    fit_sarima(all_series[0], *ORDERS)
    seconds, our_fits = timed(lambda: [fit_sarima(y, *ORDERS).loglik for y in all_series])
    peer_seconds, outcomes = timed(lambda: list(map(_by_statsmodels, all_series)))
    longer_outcomes = Parallel(-1)(
        delayed(_by_statsmodels)(y, maxiter=_MANY_ITERATIONS) for y in all_series
    )
    count = len(all_series)
    days = to_series(NAMED_SETS["azt1d"].load().recordings[0], 5, 1440).glucose[: 14 * 288]
    daily, _ = timed(lambda: fit_sarima(days, (2, 0, 1), (1, 0, 1, 288)))
    rows = [
        speed_row("One fit", seconds / count, peer_seconds / count),
        _likelihood_row("Log-likelihood no more than 0.05 below the peer's", our_fits, outcomes),
        _likelihood_row(
            f"The same, after up to {_MANY_ITERATIONS} iterations", our_fits, longer_outcomes
        ),
        ["(2,0,1)(1,0,1)288 on 14 days", f"{daily:.1f} s", "", ""],
    ]
    return [HEADER, *rows]


def sarima_run() -> Table:
    usage = run("sarima_loo")
    y = concatenate(_plan("sarima_loo")[0].pool).glucose
    limits = {"max_p": 4, "max_q": 4, "max_P": 2, "max_Q": 2}
    peer, _ = timed(lambda: auto_arima(y, m=33, d=0, D=0, error_action="ignore", **limits))
    rows = [
        [
            "Time",
            f"{usage.seconds:.0f} s",
            f"{peer:.0f} s",
            f"{usage.seconds / peer:.2f} of the peer's",
        ],
        ["Memory, all processes", f"{usage.total_mb:.0f} MB", "", ""],
    ]
    return [HEADER, *rows]


def refitting() -> Table:
    targets, model = _plan("shanghai_deep")[0].targets, Arima(order=[3, 0, 0])
    histories = [target.series[: origin + 1] for target in targets for origin in target.origins]
    observed = np.concatenate([target.series.glucose[target.origins + 1] for target in targets])
    model.fit(Training(histories[:1], 1)).forecast(histories[0], 1)
    seconds, our_forecasts = timed(
        lambda: [
            model.fit(Training([history], 1)).forecast(history, 1).mean[0] for history in histories
        ]
    )
    peer_seconds, peer_forecasts = timed(
        lambda: [
            ARIMA(history.glucose, order=(3, 0, 0)).fit(cov_type="none").forecast()[0]
            for history in histories
        ]
    )
    errors = [
        mape(observed, np.array(forecasts)) / 100 for forecasts in (our_forecasts, peer_forecasts)
    ]
    rows = [
        speed_row(f"Time for {len(histories):,} origins", seconds, peer_seconds),
        ["MAPE", *(f"{e:.5f}" for e in errors), ""],
    ]
    return [HEADER, *rows]


def _lstar_by_loop(lags: Floats, target: Floats) -> float:
    z, design, best = lags[:, 0], np.column_stack([np.ones(len(lags)), lags]), np.inf
    for threshold in np.linspace(*np.quantile(z, [0.1, 0.9]), 200):
        for gamma in np.linspace(1, 40, 40) / z.std():
            two_regimes = np.hstack(
                [design, design / (1 + np.exp(-gamma * (z - threshold)))[:, None]]
            )
            best = min(
                best, np.sum((target - two_regimes @ np.linalg.lstsq(two_regimes, target)[0]) ** 2)
            )
    return best


def lstar_grid() -> Table:
    days = (recording.glucose[:96] for recording in NAMED_SETS["azt1d"].load().recordings)
    windows = [lagged_rows([np.diff(np.log(glucose))], 4) for glucose in days]
    fit_lstar(*windows[0])
    seconds, fits = timed(partial(list, (fit_lstar(*rows) for rows in windows)))
    peer_seconds, lowest = timed(lambda: [_lstar_by_loop(*rows) for rows in windows])
    n_as_good = sum(
        np.sum((target - fit.predict(lags)) ** 2) <= best * (1 + 1e-6)
        for fit, (lags, target), best in zip(fits, windows, lowest, strict=True)
    )
    count = len(windows)
    rows = [
        speed_row("One window", seconds / count, peer_seconds / count),
        ["SSE no higher than the peer's", "", "", f"{n_as_good} of {count}"],
    ]
    return [HEADER, *rows]

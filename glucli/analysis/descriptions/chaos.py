"""Chaos statistics, compared with surrogates: linear noise with the same values and spectrum."""

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.numerics.embedding import recurrences
from glucli.numerics.jit import Floats
from glucli.runs.saved import Run


def chaos_statistics(run: Run) -> pd.DataFrame:
    """Return each recording's statistics, its surrogates' means, and if it is below them all."""
    if not run.analyses["chaos"]:
        raise NotApplicableError(
            "it needs evaluation.analyses: [chaos] and a recording with 200 consecutive readings"
        )
    frame = pd.DataFrame(run.analyses["chaos"])
    for column, statistic in (
        ("correlation_dimension", "dimension"),
        ("lyapunov_per_hour", "exponent"),
    ):
        surrogates = np.array(frame[f"surrogate_{statistic}s"].tolist(), float)
        frame[f"surrogate_{statistic}"] = surrogates.mean(axis=1)
        frame[f"{statistic}_below_surrogates"] = frame[column].to_numpy() < surrogates.min(axis=1)
    return frame


def positive_surrogates_pct(statistics: pd.DataFrame) -> float:
    """Return the percentage of surrogates with a positive Lyapunov exponent. None is chaotic."""
    return float(100 * np.mean(np.array(statistics["surrogate_exponents"].tolist(), float) > 0))


def recurrence_matrix(glucose: Floats, step_min: int) -> Floats:
    """Flag the closest 10% of pairs of states, embedded in 3 dimensions with a 30-minute delay."""
    return recurrences(glucose, 3, max(30 // step_min, 1))

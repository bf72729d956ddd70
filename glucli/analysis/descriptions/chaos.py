"""Chaos statistics beside those of surrogates: linear noise with the same values and spectrum."""

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.numerics.embedding import recurrences
from glucli.numerics.jit import Floats
from glucli.runs.saved import Run


def chaos_statistics(run: Run) -> pd.DataFrame:
    """For each recording: its statistics, its surrogates' means, and whether it is below all."""
    if not run.analyses["chaos"]:
        raise NotApplicableError("it needs evaluation.analyses: [chaos], and 200 unbroken readings")
    frame = pd.DataFrame(run.analyses["chaos"])
    for own, short in (("correlation_dimension", "dimension"), ("lyapunov_per_hour", "exponent")):
        others = np.array(frame[f"surrogate_{short}s"].tolist(), float)
        frame[f"surrogate_{short}"] = others.mean(axis=1)
        frame[f"{short}_below_surrogates"] = frame[own].to_numpy() < others.min(axis=1)
    return frame


def positive_surrogates_pct(statistics: pd.DataFrame) -> float:
    """The share of surrogates with a positive exponent, which cannot be due to chaos."""
    return float(100 * np.mean(np.array(statistics["surrogate_exponents"].tolist(), float) > 0))


def recurrence_matrix(glucose: Floats, step_min: int) -> Floats:
    """The nearest tenth of all pairs of moments, in three dimensions 30 minutes apart."""
    return recurrences(glucose, 3, max(30 // step_min, 1))

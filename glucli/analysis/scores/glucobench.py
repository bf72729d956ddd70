"""Errors aggregated as in the GlucoBench benchmark (Sergazinov et al. 2024)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, with_losses


def window_errors(forecasts: Forecasts, models: Sequence[str]) -> pd.DataFrame:
    """Return RMSE and MAE by model, split and reduction (median or mean).

    Each forecast window gives one MSE and one MAE over its steps. Their median or mean over windows
    is averaged over the random draws of the split, and the square root is taken last.
    """
    keys = ["fold", "recording", "origin"]
    rows = []
    for model in models:
        losses = with_losses(forecasts.rows([*keys, "observed", "forecast"], model=model))
        windows = losses.groupby(keys, observed=True)[["squared", "absolute"]].mean()
        draws = windows.groupby("fold", observed=True)
        for reduction in ("median", "mean"):
            draw_errors = draws.agg(reduction).assign(windows=draws.size())
            splits = [str(fold).rpartition(", ")[2] for fold in draw_errors.index]
            for split, split_errors in draw_errors.groupby(np.array(splits)):
                rows.append(
                    {
                        "model": model,
                        "split": split,
                        "reduction": reduction,
                        "rmse": np.sqrt(split_errors["squared"].mean()),
                        "mae": split_errors["absolute"].mean(),
                        "rmse_sd_over_draws": np.sqrt(split_errors["squared"]).std(),
                        "windows": round(split_errors["windows"].mean()),
                    }
                )
    return pd.DataFrame(rows)

"""The figures of GlucoBench (Sergazinov et al. 2024), reduced as it reduces them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, with_losses


def window_errors(forecasts: Forecasts, models: Sequence[str]) -> pd.DataFrame:
    """RMSE and MAE by model, split and reduction.

    Each window gives one MSE and one MAE over its steps. Their median or mean over windows is
    averaged over the draws, and the root is taken last.
    """
    rows, keys = [], ["fold", "recording", "origin"]
    for model in models:
        steps = with_losses(forecasts.rows([*keys, "observed", "forecast"], model=model))
        windows = steps.groupby(keys, observed=True)[["squared", "absolute"]].mean()
        draws = windows.groupby("fold", observed=True)
        for reduction in ("median", "mean"):
            each = draws.agg(reduction).assign(windows=draws.size())
            splits = [str(fold).rpartition(", ")[2] for fold in each.index]
            for split, own in each.groupby(np.array(splits)):
                rows.append(
                    {
                        "model": model,
                        "split": split,
                        "reduction": reduction,
                        "rmse": np.sqrt(own["squared"].mean()),
                        "mae": own["absolute"].mean(),
                        "rmse_sd_over_draws": np.sqrt(own["squared"]).std(),
                        "windows": round(own["windows"].mean()),
                    }
                )
    return pd.DataFrame(rows)

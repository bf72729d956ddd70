"""Every kind of figure. A new one is a function of a `View` and a line here."""

# Named as module:function, so that checking a config does not import matplotlib.
FIGURES = {
    "finding": "accuracy:finding",
    "daily_profile": "cohort:daily_profile",
    "examples": "traces:examples",
    "skill": "accuracy:skill",
    "error_by_horizon": "accuracy:error_by_horizon",
    "sweep": "accuracy:sweep",
    "error_grids": "grids:error_grids",
    "rate_grid": "grids:rate_grid",
    "cgega": "grids:clinical_shares",
    "forecasts": "traces:forecasts",
    "landmark_forecasts": "traces:landmark_forecasts",
    "episodes": "traces:episodes",
    "periods": "periods:concatenated",
    "distances": "periods:distances",
    "fold_errors": "periods:fold_errors",
    "best_fold": "periods:best_fold",
    "correlogram": "diagnostics:correlogram",
    "mean_pacf": "mean_series:partial_autocorrelation",
    "mean_series": "mean_series:values",
    "mean_acf": "mean_series:autocorrelation",
    "residuals": "diagnostics:residuals",
    "volatility": "diagnostics:volatility",
    "loss_curves": "diagnostics:loss_curves",
    "history_length": "diagnostics:history_length",
    "phase_portraits": "phase_space:portraits",
    "recurrence": "phase_space:recurrence",
    "embedding": "phase_space:embedding",
    "surrogates": "phase_space:surrogates",
}
ALWAYS = ("finding", "daily_profile", "examples", "skill", "error_grids", "cgega")

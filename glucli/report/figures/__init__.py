"""The registry of figures.

To add a figure, write a function from a `View` to a `Drawing` and list it in `FIGURES`. The first
paragraph of its docstring describes it in the reference manual.
"""

# Named as module:function, so that checking a config does not import matplotlib.
FIGURES = {
    "finding": "accuracy:finding",
    "claim": "accuracy:claim",
    "daily_profile": "cohort:daily_profile",
    "examples": "traces:examples",
    "warnings": "events:warnings",
    "discrimination": "events:discrimination",
    "skill": "accuracy:skill",
    "error_by_horizon": "accuracy:error_by_horizon",
    "sweep": "accuracy:sweep",
    "error_grids": "grids:error_grids",
    "rate_grid": "grids:rate_grid",
    "cgega": "grids:clinical_shares",
    "forecasts": "traces:forecasts",
    "landmark_forecasts": "traces:landmark_forecasts",
    "days": "traces:days",
    "episodes": "traces:episodes",
    "periods": "periods:concatenated",
    "distances": "periods:distances",
    "fold_errors": "periods:fold_errors",
    "best_fold": "periods:best_fold",
    "correlogram": "diagnostics:correlogram",
    "cross_correlation": "diagnostics:insulin_correlation",
    "fit": "diagnostics:fit_against_data",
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
# Drawn for every page.
ALWAYS = ("finding", "daily_profile", "examples", "skill", "error_grids", "cgega")
# Drawn without being listed in the config, and omitted silently if the run cannot support them.
WHERE_THEY_APPLY = ("warnings", "discrimination")

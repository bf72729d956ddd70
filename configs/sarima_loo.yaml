# The SARIMA study of Montaser et al. (2017), on simulated meals. It needs no download.
name: sarima_loo
seed: 2017
dataset:
  name: simulated-meal-study
preprocessing:
  step_min: 15
  periods:
    length_min: 480
    next_meal_min: 300
    people: 10       # on a larger data set, sample as many people as the paper had
    per_person: 2
models:
  - {family: sarima, max_order: [4, 4], max_seasonal_order: [2, 2]}
  - {family: arima, max_order: [4, 4]}
  - sarimax   # assumes that the last basal rate continues and that no further bolus is given
  - arimax
  # Periods are concatenated for fitting. A lead-in of one hour before each meal keeps the bolus
  # apart from the jump in glucose between two periods.
  - {family: arimax, label: arimax_lead_in, lead_in_min: 60}
  - {family: arima, label: arima_lead_in, lead_in_min: 60}
  # As in the paper, these variants use the insulin delivered after the forecast origin, which
  # is data leakage.
  - {family: sarimax, label: sarimax_delivered, future_insulin: delivered}
  - {family: arimax, label: arimax_delivered, future_insulin: delivered}
  - mean_profile
  - persistence
evaluation:
  scheme: leave_one_out
  known_readings: 1
horizons: [30, 60, 120, 180, 240, 300]
report:
  title: Seasonal models of postprandial glucose, after Montaser et al. (2017)
  names:
    arimax_lead_in: "ARIMAX with lead-in"
    arima_lead_in: "ARIMA with lead-in"
    sarimax_delivered: "SARIMAX (future insulin)"
    arimax_delivered: "ARIMAX (future insulin)"
  paper: montaser2017
  metric: mape
  errors: over_path
  compare:
    - [sarima, arima]
    - [sarimax, arimax]
    - [sarimax_delivered, arimax_delivered]
    - [sarima, mean_profile]
    - [arimax_lead_in, arima_lead_in]
  tables:
    - {kind: parameters, id: table1, title: "Table 1. SARIMA parameters", models: sarima, published: table1}
    - {kind: ljung_box, id: table2, title: "Table 2. Ljung-Box test", models: sarima, published: table2}
    - {kind: parameters, id: table3, title: "Table 3. SARIMAX parameters", models: sarimax, published: table3}
    - {kind: best_fold, id: table4, title: "Table 4. Error by horizon, best fold", published: table4, note: "The published ARIMAX and SARIMAX correspond to our variants marked 'future insulin'. The others assume no further bolus after the forecast origin."}
    - {kind: all_folds, id: table4_all_folds, title: "Table 4 over all folds", folded: false}
    - {kind: fold_summary, published: all_folds}
    - {kind: fold_gains, published: gains, models: [sarima, arima]}
    - {kind: training_error, published: training, models: [sarima, arima]}
    - meal_gains
    - fold_tests
    - {kind: period_cohort, published: cohort}
    - orders
    - stationarity
    - {kind: normality, models: sarima}
    - granger
    - {kind: intervals, horizon: 120}
  figures:
    - {kind: periods, id: figure2, title: "Figure 2. Postprandial periods"}
    - {kind: distances, id: figure3, title: "Figure 3. Similarity between postprandial periods"}
    - {kind: fold_errors, id: figure4, title: "Figure 4. Error over all folds", models: [sarima, arima, sarimax, arimax, mean_profile]}
    - {kind: best_fold, id: figure5, title: "Figure 5. Forecasts in the best fold", models: [sarima, arima, sarimax, arimax, sarimax_delivered]}
    - {kind: correlogram, folded: false}
    - {kind: residuals, models: sarima, folded: false}
    - {kind: cross_correlation, folded: false}

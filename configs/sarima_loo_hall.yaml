# The SARIMA study of Montaser et al. (2017), on three standardised breakfasts eaten by 30
# people, without insulin data. Each postprandial period is forecast by a model that was fitted
# to other people's periods after the same breakfast.
name: sarima_loo_hall
seed: 2017
dataset:
  name: hall-meals
preprocessing:
  step_min: 15
  periods:
    length_min: 150   # the data end 150 minutes after each meal
    lead_in_min: 0    # as in the paper, although the data allow up to 30 minutes
models:
  # These are the orders that the paper reports.
  - {family: sarima, order: [4, 0, 4], seasonal_order: [1, 0, 1]}
  - {family: arima, order: [4, 0, 4]}
  # Lower orders are added because these periods are so short that four AR lags can mimic
  # the seasonal term.
  - {family: sarima, label: sarima_low, order: [2, 0, 1], seasonal_order: [1, 0, 1]}
  - {family: arima, label: arima_low, order: [2, 0, 1]}
  - mean_profile
  - persistence
evaluation:
  scheme: leave_one_out
  shuffles: 5
horizons: [30, 60, 120, 150]
report:
  title: Seasonal models of postprandial glucose, after Montaser et al. (2017)
  names:
    sarima_low: "SARIMA(2,0,1)"
    arima_low: "ARIMA(2,0,1)"
  paper: montaser2017
  metric: mape
  errors: over_path
  diabetes_type: 2
  compare: [[sarima, arima], [sarima_low, arima_low], [sarima_low, mean_profile], [sarima_low, persistence]]
  tables:
    - {kind: parameters, id: table1, title: "Table 1. SARIMA parameters", models: sarima, published: table1}
    - {kind: ljung_box, id: table2, title: "Table 2. Ljung-Box test", models: sarima, published: table2}
    - {kind: best_fold, id: table4, title: "Table 4. Error by horizon, best fold", published: table4, note: "Table 3 is omitted because no model in this config uses insulin."}
    - {kind: all_folds, id: table4_all_folds, title: "Table 4 over all folds", folded: false}
    - {kind: meal_gains, folded: false}
    - {kind: fold_summary, published: all_folds}
    - {kind: fold_gains, published: gains}
    - comparison
    - {kind: period_cohort, published: cohort}
  figures:
    - {kind: periods, id: figure2, title: "Figure 2. Postprandial periods"}
    - {kind: fold_errors, id: figure4, title: "Figure 4. Error over all folds"}
    - {kind: best_fold, id: figure5, title: "Figure 5. Forecasts in the best fold"}

# The ARMA study of Dias, Kamath and Vidyasagar, on the first five days of one recording with
# a reading every five minutes.
name: arma_sliding
dataset:
  name: t1d-uom
  subjects: [2307]
  first_days: 5
models:
  - {family: arma, order: auto, max_order: [6, 6]}
  - {family: arma, label: arma_6_6, order: [6, 6]}   # the order that the paper chose
  - {family: arma, label: arma_1_1, order: [1, 1]}   # the order at which the paper's search began
  - {family: arma, label: arma_rls, order: [6, 6], estimator: rls, forgetting: 0.999}
  - {family: arma, label: arma_1_1_rls, order: [1, 1], estimator: rls, forgetting: 0.999}
  # This model is fitted like arma_6_6, but forecasts from only the last two hours of readings.
  - {family: arma, label: arma_6_6_short, order: [6, 6], history_min: 120}
  - {family: ar, order: auto}
  - persistence
evaluation:
  scheme: sliding
  window_min: 2880
  refit_every: 144
horizons: [20, 30, 40]
report:
  title: ARMA forecasts, after Dias, Kamath and Vidyasagar
  names:
    arma_6_6: "ARMA(6,6)"
    arma_1_1: "ARMA(1,1)"
    arma_1_1_rls: "Recursive ARMA(1,1)"
    arma_6_6_short: "Short-history ARMA(6,6)"
    arma_rls: "Recursive ARMA(6,6)"
  paper: dias
  metric: mae
  horizon: 20
  compare:
    - [arma_6_6, arma_1_1]
    - [arma_rls, arma_1_1_rls]
    - [arma_rls, arma_6_6]
    - [arma_6_6_short, arma_6_6]
    - [arma, persistence]
  tables:
    - {kind: order_selection, title: "Table 1. Order selection", models: arma, published: table1}
    - {kind: parameters, title: "Equation 7. Parameters", models: [arma, arma_6_6, arma_rls], published: equation7, folded: false}
    - accuracy
    - comparison
    - intervals
    - stationarity
    - {kind: ljung_box, models: arma}
    - orders
  figures:
    - {kind: days, title: "Figures 2 to 6. Glucose readings by day", folded: false}
    - {kind: correlogram, title: "Figure 7. Autocorrelation and partial autocorrelation"}
    - {kind: fit, title: "Figure 8. Fitted and observed glucose", models: [arma_6_6, arma]}
    - {kind: forecasts, title: "Figure 9. Forecasts", models: [arma_6_6, arma_rls]}
    - {kind: residuals, title: "Figure 10. Residuals", models: [arma_6_6, arma]}
    - error_by_horizon

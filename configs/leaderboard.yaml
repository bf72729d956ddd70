# Compares the model families under one protocol without data leakage. The last 20% of each
# recording is the test set. No setting is specific to this data set, so you can run the
# config on another cohort with --data.
name: leaderboard
dataset:
  name: shanghai
  group: type2
models:
  - persistence
  # Personalised models, fitted to each recording.
  - ar
  - {family: arma, search: stepwise, max_order: [3, 3], window_min: 20160}
  - {family: arma, label: arma_rls, order: [3, 2], estimator: rls}
  - {family: arima, order: [2, 1, 1]}
  - {family: sarima, order: [2, 0, 1], seasonal_order: [1, 0, 1], window_min: 10080}   # the seasonal period is one day
  - {family: garch, errors: t, intercept: true}
  - {family: state_space, window_min: 10080}
  - {family: lar, window_min: 10080}
  - {family: aar, window_min: 10080}
  - {family: nnar, window_min: 10080}
  - {family: setar, window_min: 10080}
  - {family: lstar, window_min: 10080}
  # Population models, fitted across people. The first three are the networks of the Shanghai
  # comparison with our modifications. `make tune` chose the Transformer's context and dimension.
  - {family: linear, scaled: true, patient_id: false, loss: mse, epochs: 60}
  - {family: lstm, scaled: true, loss: mse, epochs: 12}
  - {family: transformer, scaled: true, inputs: real, loss: mse, dimension: 32, context: 16, batch_size: 48, learning_rate: 0.01, epochs: 12}
  - ridge
  - mlp
  - gbm
  - quantile_net
  - {family: ensemble, members: [gbm, quantile_net]}
  # The baseline for predicting hypoglycaemia. It forecasts no glucose values.
  - logistic
evaluation:
  scheme: holdout
  test_share: 0.2
  stride_min: 15
  conformal: true
horizons: [30, 60, 120]
report:
  title: Leaderboard
  names:
    arma_rls: "Recursive ARMA(3,2)"
  horizon: 60
  compare: [[ensemble, gbm], [gbm, ridge], [gbm, lstm], [gbm, ar]]
  tables: [leaderboard, comparison, by_range, intervals, warnings, in_lows, {kind: low_warnings, on_page: false}, fools]
  figures:
    - skill
    - {kind: error_by_horizon, models: [ar, sarima, lstar, lstm, gbm, ensemble]}
    - {kind: forecasts, models: [ar, ensemble]}

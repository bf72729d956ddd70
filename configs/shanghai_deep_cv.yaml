# The Shanghai deep-learning comparison with subject-wise cross-validation, so that each of
# the 96 series is tested once.
name: shanghai_deep_cv
dataset:
  name: shanghai
  group: type2
  exclude: [2023_0, 2040_0, 2080_0, 2084_0, 2095_0]   # these recordings have gaps
  first_readings: 480
preprocessing:
  step_min: 15
models:
  - {family: arima, order: [3, 0, 0]}
  - linear
  - lstm
  - transformer
  - persistence
  - {family: linear, label: linear_no_id, patient_id: false}
evaluation:
  scheme: people
  min_history_min: 300
  folds: 5
  repeats: 3   # each network is trained from three seeds
horizons: [15]
report:
  title: Neural networks and ARIMA under subject-wise cross-validation
  names:
    linear_no_id: "Linear network (no id)"
  metric: mape
  diabetes_type: 2
  paper: shanghai_deep
  compare: [[lstm, arima], [linear, arima], [transformer, arima], [linear, linear_no_id]]
  tables: [{kind: mape_beside_published, title: "Table 1. Test MAPE"}, leaderboard, comparison]
  figures: [{kind: history_length, models: [arima, linear, lstm, transformer]}]

# The Shanghai comparison by the number of training series, 45 minutes ahead.
name: shanghai_deep_training_size
dataset:
  name: shanghai
  group: type2
  exclude: [2023_0, 2040_0, 2080_0, 2084_0, 2095_0]   # these have gaps
  first_readings: 480
preprocessing:
  step_min: 15
models:
  - {family: arima, order: [3, 0, 0]}
  - linear
  - lstm
  - transformer
  - persistence
evaluation:
  scheme: people
  min_history_min: 300
  sweep: {key: evaluation.training_series, values: [1, 3, 10, 30, 60, 90]}
horizons: [45]
report:
  title: Networks against ARIMA, by the number of training series
  metric: mape
  diabetes_type: 2
  tables: [sweep]
  figures: [sweep]

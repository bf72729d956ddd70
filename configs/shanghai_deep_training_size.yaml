# The Shanghai deep-learning comparison with different numbers of training series, at a
# prediction horizon of 45 minutes.
name: shanghai_deep_training_size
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
evaluation:
  scheme: people
  min_history_min: 300
  sweep: {key: evaluation.training_series, values: [1, 3, 10, 30, 60, 90]}
horizons: [45]
report:
  title: Neural networks and ARIMA by number of training series
  metric: mape
  diabetes_type: 2
  tables: [sweep]
  figures: [sweep]

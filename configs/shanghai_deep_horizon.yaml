# The Shanghai deep-learning comparison at several prediction horizons. The networks are
# trained separately for each horizon.
name: shanghai_deep_horizon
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
  sweep: {key: horizons, values: [15, 45, 90, 180, 360]}
horizons: [15]
report:
  title: Neural networks and ARIMA by prediction horizon
  metric: mape
  diabetes_type: 2
  tables: [sweep]
  figures: [sweep]

# The GlucoBench protocol (Sergazinov et al. 2024) on the Broll data set. The protocol
# interpolates missing readings, including those that forecasts are scored against.
name: glucobench_broll
# We cannot redistribute these data. Give the example table of the R package iglu with --data.
models:
  - {family: lagged_linear, label: linear, lags: 192}   # GlucoBench's linear model
  # All five GlucoBench configs use this ensemble. `make tune` chose it on the validation sets
  # of three of them.
  - family: ensemble
    weights: equal
    members: [{family: quantile_net, error_power: 1, adapt: false}, {family: lagged_linear, lags: 12}, mlp]
  - persistence
evaluation:
  scheme: glucobench
  gap_min: 45
  segment_readings: 240
  test_readings: 240
  input_readings: 192
horizons: [60]
report:
  title: Forecast accuracy under the GlucoBench protocol
  names: {linear: Linear}
  paper: glucobench
  errors: over_path
  tables:
    - {kind: glucobench, published: broll, folded: false}

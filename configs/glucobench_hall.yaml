# The GlucoBench protocol (Sergazinov et al. 2024) on the Hall data set. The protocol
# interpolates missing readings, including those that forecasts are scored against.
name: glucobench_hall
dataset:
  name: hall
models:
  - {family: lagged_linear, label: linear, lags: 84}   # GlucoBench's linear model
  # All five GlucoBench configs use this ensemble. `make tune` chose it on the validation sets
  # of three of them.
  - family: ensemble
    weights: equal
    members: [{family: quantile_net, error_power: 1, adapt: false}, {family: lagged_linear, lags: 12}, mlp]
  - persistence
evaluation:
  scheme: glucobench
  gap_min: 30
  segment_readings: 192
  test_readings: 192
  input_readings: 144
horizons: [60]
report:
  title: Forecast accuracy under the GlucoBench protocol
  names: {linear: Linear}
  paper: glucobench
  errors: over_path
  tables:
    - {kind: glucobench, published: hall, folded: false}

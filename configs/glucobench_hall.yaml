# GlucoBench (Sergazinov et al. 2024) on its Hall data. The protocol interpolates targets.
name: glucobench_hall
dataset:
  name: hall
models:
  - {family: lagged_linear, label: linear, lags: 84}   # its linear model
  # The same for all five sets, chosen on the validation parts of three (`make tune`).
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
  title: Forecasts by the protocol of GlucoBench
  names: {linear: Linear}
  paper: glucobench
  errors: over_path
  tables:
    - {kind: glucobench, published: hall, folded: false}

# GlucoBench (Sergazinov et al. 2024) on its Dubosson data. The protocol interpolates targets.
name: glucobench_dubosson
dataset:
  name: d1namo
  exclude: ["009"]
models:
  - {family: lagged_linear, label: linear, lags: 12}   # its linear model
  # The same for all five sets, chosen on the validation parts of three (`make tune`).
  - family: ensemble
    weights: equal
    members: [{family: quantile_net, error_power: 1, adapt: false}, {family: lagged_linear, lags: 12}, mlp]
  - persistence
evaluation:
  scheme: glucobench
  gap_min: 30
  segment_readings: 240
  test_readings: 144
  input_readings: 192
horizons: [60]
report:
  title: Forecasts by the protocol of GlucoBench
  names: {linear: Linear}
  paper: glucobench
  errors: over_path
  tables:
    - {kind: glucobench, published: dubosson, folded: false}

# GlucoBench (Sergazinov et al. 2024) on its Weinstock data. The protocol interpolates targets.
name: glucobench_weinstock
# These data are not ours to give. Add --data with the study's CGM table from the Jaeb Center.
models:
  - {family: lagged_linear, label: linear, lags: 84}   # its linear model
  # The same for all five sets, chosen on the validation parts of three (`make tune`).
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
  title: Forecasts by the protocol of GlucoBench
  names: {linear: Linear}
  paper: glucobench
  errors: over_path
  tables:
    - {kind: glucobench, folded: false}

# Compares two general time-series foundation models, used zero-shot, with glucli's pretrained model
# and with autoregression. It needs the `foundation` extra, and downloads 510 MB of weights.
# `pretrained` was not trained on D1NAMO. Chronos-2 is slow, so there is one origin an hour.
name: foundation
dataset:
  name: d1namo
  without: [meals, insulin]   # Chronos is given glucose alone, so the others are too.
models:
  - persistence
  - ar
  - pretrained
  - {family: chronos, label: chronos_2, model: amazon/chronos-2}
  - {family: chronos, label: bolt_tiny, model: amazon/chronos-bolt-tiny}
evaluation:
  scheme: holdout
  test_share: 0.7
  stride_min: 60
horizons: [30, 60]
report:
  title: Foundation models
  names:
    chronos_2: Chronos-2
    bolt_tiny: Chronos-Bolt tiny
  horizon: 60
  compare: [[pretrained, chronos_2], [chronos_2, ar], [chronos_2, bolt_tiny]]
  tables: [leaderboard, comparison, intervals]
  figures: [skill]

# Paul and Samanta 2015 on its own six patients. Request DirecNet's sensor readings from the Jaeb
# Center, then: glucli run garch_direcnet --set dataset.path=YOUR_COPY
# With --data in its place, everyone in the files is run.
# This config has been run on invented files only, never on the real ones.
name: garch_direcnet
seed: 2015
dataset:
  label: DirecNet
  subjects: [16, 25, 42, 73, 104, 145]
models:
  # The paper's equations have no intercept.
  - {family: garch, order: 2, errors: normal}
  - {family: garch, label: garch_t, order: 2, errors: t}
  - {family: ar, label: ar_high, order: 30, intercept: false}
  - {family: ar, label: ar_low, order: 3, intercept: false}
  - {family: ar, label: ar_aic, order: auto, intercept: false}
  - state_space
  - persistence
  # With one, which pulls forecasts back to the mean.
  - {family: garch, label: garch_intercept, order: 2, intercept: true}
  - {family: ar, label: ar_high_intercept, order: 30}
  - {family: ar, label: ar_low_intercept, order: 3}
evaluation:
  scheme: expanding   # the records last only days
  window_min: 1440
  refit_every: 48
  min_history_min: 150
  origins: both
  episodes: {low_mgdl: 57.65, high_mgdl: 216.2, lead_min: 20}
horizons: [30, 40]
report:
  title: GARCH forecasts into lows and highs, after Paul and Samanta (2015), for DirecNet
  names:
    garch_t: "GARCH (t errors)"
    ar_high: "AR(30)"
    ar_low: "AR(3)"
    ar_aic: "AR by AIC"
    garch_intercept: "GARCH with intercept"
    ar_high_intercept: "AR(30) with intercept"
    ar_low_intercept: "AR(3) with intercept"
  paper: paul2015
  unit: mmol/L
  errors: over_path
  origins: episodes
  compare:
    - [garch, ar_low]
    - [garch, ar_high]
    - [garch, state_space]
    - [garch_t, garch]
    - [garch_intercept, ar_low_intercept]
    - [garch, ar_low_intercept]   # unmatched
  tables:
    - {kind: by_person, id: table1, title: "Table 1. Forecasts into episodes", origins: episodes, published: table1, models: &paper [garch, garch_t, ar_high, ar_low, ar_aic, state_space]}
    - {kind: by_person, id: table1_all_origins, title: "Table 1 over all origins", models: *paper}
    - {kind: comparison, id: comparison_lows, title: "Model against model, into lows", origins: lows, horizon: 40}
    - {kind: comparison, id: comparison_highs, title: "Model against model, into highs", origins: highs, horizon: 40}
    - {kind: comparison, id: comparison_episodes, title: "Model against model, into episodes", origins: episodes, horizon: 40}
    - {kind: comparison, title: "Model against model, over all origins", horizon: 40}
    - {kind: fools, title: "What foolish rules score into lows", origins: lows}
    - arch_tests
    - error_distributions
    - intervals
    - {kind: intervals, id: intervals_episodes, title: "Forecast intervals, into episodes", origins: episodes, horizon: 40}
  figures:
    - {kind: episodes, id: figure1, title: "Figure 1. Forecasts into episodes", models: [garch, ar_high, ar_low, state_space]}
    - {kind: volatility, id: figure2, title: "Figure 2. Fit and volatility", models: garch}

# The GARCH study of Paul and Samanta (2015), on the paper's own six patients. Request the
# DirecNet sensor readings from the Jaeb Center, and then run:
#   glucli run garch_direcnet --set dataset.path=YOUR_COPY
# If you use --data instead of --set, everyone in the files is included.
# This config has been tested only on synthetic files, never on the real data.
name: garch_direcnet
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
  # These variants have an intercept, which pulls their forecasts towards the mean.
  - {family: garch, label: garch_intercept, order: 2, intercept: true}
  - {family: ar, label: ar_high_intercept, order: 30}
  - {family: ar, label: ar_low_intercept, order: 3}
evaluation:
  scheme: expanding   # the recordings last only a few days
  window_min: 1440
  refit_every: 48
  min_history_min: 150
  origins: both
  episodes: {low_mgdl: 57.65, high_mgdl: 216.2, lead_min: 20}
horizons: [30, 40]
report:
  title: GARCH forecasts of hypo- and hyperglycaemia in DirecNet, after Paul and Samanta (2015)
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
    - [garch, ar_low_intercept]   # only the comparator has an intercept
  tables:
    - {kind: by_person, id: table1, title: "Table 1. Forecast error at the onset of episodes", origins: episodes, published: table1, models: &paper [garch, garch_t, ar_high, ar_low, ar_aic, state_space]}
    - {kind: by_person, id: table1_all_origins, title: "Table 1 over all forecast origins", models: *paper}
    - {kind: comparison, id: comparison_lows, title: "Pairwise comparisons at the onset of hypoglycaemia", origins: lows, horizon: 40}
    - {kind: comparison, id: comparison_highs, title: "Pairwise comparisons at the onset of hyperglycaemia", origins: highs, horizon: 40}
    - {kind: comparison, id: comparison_episodes, title: "Pairwise comparisons at the onset of all episodes", origins: episodes, horizon: 40}
    - {kind: comparison, title: "Pairwise comparisons over all forecast origins", horizon: 40}
    - {kind: fools, title: "Trivial baselines at the onset of hypoglycaemia", origins: lows}
    - arch_tests
    - error_distributions
    - intervals
    - {kind: intervals, id: intervals_episodes, title: "Prediction intervals at the onset of episodes", origins: episodes, horizon: 40}
  figures:
    - {kind: episodes, id: figure1, title: "Figure 1. Forecasts at the onset of episodes", models: [garch, ar_high, ar_low, state_space]}
    - {kind: volatility, id: figure2, title: "Figure 2. Fitted glucose and volatility", models: garch}

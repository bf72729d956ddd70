# An external validation of hypoglycaemia alarms, for research only. Gradient boosting and a logistic
# regression are trained on AZT1D. Every model's threshold is chosen there for one false alarm a
# day, and is then applied unchanged to PhysioCGM.
name: alarms
dataset: physiocgm
models: [gbm, logistic, ar]
evaluation:
  scheme: cross_cohort
  train_on: {name: azt1d, exclude: [Subject 8]}   # That record is smoothed.
  internal_folds: 3
  test_share: 0.7       # AR is personalised, so it is fitted to the first 30% of each recording,
  refit_every: 100000   # and only once.
  stride_min: 15
horizons: [30, 60]
report:
  title: Hypoglycaemia alarms, developed on AZT1D and validated on PhysioCGM
  horizon: 60
  by: [sex]
  event: {below_mgdl: 70, duration_min: 15}
  alarms: {false_alarms_per_day: 1}

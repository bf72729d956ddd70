# The extension that Montaser et al. (2017) propose: cluster the postprandial periods, and fit
# a SARIMA model to each cluster.
name: clustered_sarima
seed: 2017
dataset:
  name: shanghai
  group: type2
preprocessing:
  step_min: 15
  periods:
    length_min: 300
    next_meal_min: 300
    people: 30
    per_person: 4
models:
  - {family: clustered_sarima, clusters: 3, order: [2, 0, 1], seasonal_order: [1, 0, 1]}
  - {family: sarima, order: [2, 0, 1], seasonal_order: [1, 0, 1]}
  - mean_profile
  - persistence
evaluation:
  scheme: leave_one_out
  known_readings: 5   # the first hour, which is used to assign a period to a cluster
horizons: [30, 60, 120, 180, 240]
report:
  title: Clustered seasonal models
  metric: mape
  errors: over_path
  diabetes_type: 2
  compare: [[clustered_sarima, sarima], [clustered_sarima, mean_profile]]
  tables: [all_folds, comparison, period_cohort, intervals]
  figures: [fold_errors, best_fold]

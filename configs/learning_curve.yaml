# Measures how much training data each model needs. The test set is fixed, and the number of
# training days before it grows. To use your own cohort, give --data and add the model
# `pretrained`. It is left out here because it was trained on these people.
name: learning_curve
dataset:
  name: azt1d
models:
  - ar
  - ridge
  - mlp
  - {family: gbm, chances: false}
  - persistence
evaluation:
  scheme: holdout
  test_share: 0.2
  stride_min: 30
  sweep: {key: evaluation.training_days, values: [1, 2, 4, 8, 16, 32]}
horizons: [30, 60]
report:
  title: Forecast error by days of training data per person
  compare: [[gbm, ridge], [ridge, ar]]
  tables: [{kind: sweep, folded: false}, comparison]
  figures: [{kind: sweep, folded: false}]

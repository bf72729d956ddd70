# How much data does a model need? The test stays the same, and the days before it grow.
# Use --data for your own cohort. There, add `pretrained`, which has seen these people.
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
  title: Error by the days of training data from each person
  compare: [[gbm, ridge], [ridge, ar]]
  tables: [{kind: sweep, folded: false}, comparison]
  figures: [{kind: sweep, folded: false}]

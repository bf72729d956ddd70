# The 2020 Blood Glucose Level Prediction Challenge. OhioT1DM requires a data use agreement,
# so give your own copy with --data.
# This config has been tested only on synthetic files, never on the real data.
name: ohio_bglp
preprocessing:
  step_min: 5
models: [pretrained, gbm, mlp, ridge, ar, persistence]
evaluation:
  scheme: ohio_bglp
horizons: [30, 60]
report:
  title: Forecast accuracy under the rules of the 2020 Blood Glucose Level Prediction Challenge
  paper: ohio_bglp
  tables:
    - {kind: accuracy, published: best, folded: false}
    - {kind: by_person, id: by_person_30, horizon: 30}
    - {kind: by_person, id: by_person_60, horizon: 60}
    - leaderboard

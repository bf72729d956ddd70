# The Blood Glucose Level Prediction Challenge of 2020. OhioT1DM needs an agreement, so add --data
# with your copy. This config has been run on invented files only, never on the real ones.
name: ohio_bglp
preprocessing:
  step_min: 5
models: [pretrained, gbm, mlp, ridge, ar, persistence]
evaluation:
  scheme: ohio_bglp
horizons: [30, 60]
report:
  title: Forecasts by the rules of the 2020 Blood Glucose Level Prediction Challenge
  paper: ohio_bglp
  tables:
    - {kind: accuracy, published: best, folded: false}
    - {kind: by_person, id: by_person_30, horizon: 30}
    - {kind: by_person, id: by_person_60, horizon: 60}
    - leaderboard

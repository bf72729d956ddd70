number: 5
cite: Shanghai comparison
title: Deep learning
claimed: At 15 minutes ARIMA is best (MAPE 0.033), just ahead of an LSTM (0.034), and then come a linear network (0.043) and a Transformer (0.055).
found: The four errors come out near or below the published ones. Over all 87 people the LSTM beats ARIMA in MAPE, which it is trained on, and ties with it in RMSE; the linear network is within 3% of ARIMA in both, and at six hours all three networks beat it in MAPE.
citation: "A comparison of ARIMA, linear, LSTM and Transformer models, of which our copy gives no title, authors, year or DOI. Its data are those of Zhao Q et al. (2023), Scientific Data 10, 35, [doi:10.1038/s41597-023-01940-7](https://doi.org/10.1038/s41597-023-01940-7)."
data: "Shanghai type 2"
dataset: shanghai
contests:
  - {model: arima, rivals: [lstm, linear, transformer]}
  - {model: lstm, rivals: [linear, transformer]}
facts:
  - {kind: errors, model: arima, metric: mape, published: {15: 0.033}}
  - {kind: errors, model: lstm, metric: mape, published: {15: 0.034}}
  - {kind: errors, model: linear, metric: mape, published: {15: 0.043}}
  - {kind: errors, model: transformer, metric: mape, published: {15: 0.055}}
test: "The paper's 96 series. It does not name its six test series, and the choice moves each error by more than our tolerance of 0.005, so a pass shows only that a figure is plausible. Its rankings are tested on all 87 people, in five folds. A short history is under a day, a long horizon six hours, and few patients three series."
remarks: "Whether the patient id helps is inconclusive only in its sign: it moves the error by 0.1% at most."
points:
  - {says: "The four errors of Table 1", tested_by: [arima, lstm, linear, transformer]}
  - {says: "ARIMA is just ahead of the LSTM", tested_by: [ranking_lstm]}
  - {says: "ARIMA beats the linear network", tested_by: [ranking_linear]}
  - {says: "ARIMA beats the Transformer", tested_by: [ranking_transformer]}
  - {says: "A network beats ARIMA on a short history", tested_by: [short_history]}
  - {says: "ARIMA leads on a longer history", tested_by: [only_short_history]}
  - {says: "ARIMA beats the networks at a long horizon", tested_by: [long_horizon]}
  - {says: "ARIMA beats networks that learn from few patients", tested_by: [few_patients]}
  - {says: "The patient id helps the linear network", tested_by: [patient_id]}
  - {says: "The mean series needs three lags, is stationary, and has a daily cycle", tested_by: ["figure*"]}

tables:
  table1:
    place: Table 1
    note: "MAPE as a fraction, 15 minutes ahead."
    columns: [Model, MAPE]
    rows:
      - [arima, 0.033]
      - [linear, 0.043]
      - [lstm, 0.034]
      - [transformer, 0.055]

runs:
  shanghai_deep: {reduced: ["models=[{family: arima, order: [3, 0, 0]}, linear, lstm, transformer]", "report={metric: mape}"]}
  shanghai_deep_cv: {reduced: [evaluation.folds=2, evaluation.refit_every=12, models.transformer.epochs=5]}
  shanghai_deep_far:
    config: shanghai_deep_cv
    set: ["horizons=[360]", &four "models=[{family: arima, order: [3, 0, 0]}, linear, lstm, transformer]", &plain "report={metric: mape, tables: [leaderboard]}"]
    reduced: [evaluation.folds=2, evaluation.refit_every=12, models.linear.epochs=40, models.lstm.epochs=15, models.transformer.epochs=5]
  shanghai_deep_few:
    config: shanghai_deep_cv
    set: ["horizons=[45]", evaluation.training_series=3, *four, *plain]
    reduced: [evaluation.folds=2, evaluation.refit_every=12]

claims:
  - id: arima
    claim: "ARIMA's MAPE is 0.033"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: arima, tolerance: 0.005}
    drift: 0.0001
    why: "The paper does not name its six test series, and the choice moves each figure by more than the tolerance of 0.005. So a pass shows that a figure is plausible. It cannot tell ARIMA from the LSTM, nor either from a toy rule that passes too. The rankings below can, because they compare models on the same people."
  - id: lstm
    claim: "The LSTM's MAPE is 0.034"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: lstm, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not name its six test series, and the choice moves each figure by more than the tolerance of 0.005. So a pass shows that a figure is plausible. It cannot tell ARIMA from the LSTM, nor either from a toy rule that passes too. The rankings below can, because they compare models on the same people."
  - id: linear
    claim: "The linear network's MAPE is 0.043"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: linear, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not name its six test series, and the choice moves each figure by more than the tolerance of 0.005. So a pass shows that a figure is plausible. It cannot tell ARIMA from the LSTM, nor either from a toy rule that passes too. The rankings below can, because they compare models on the same people."
  - id: transformer
    claim: "The Transformer's MAPE is 0.055"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: transformer, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not name its six test series, and the choice moves each figure by more than the tolerance of 0.005. So a pass shows that a figure is plausible. It cannot tell ARIMA from the LSTM, nor either from a toy rule that passes too. The rankings below can, because they compare models on the same people."
  - id: ranking_lstm
    claim: "ARIMA beats the LSTM over all 96 series"
    label: "15 minutes"
    place: "Abstract"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [lstm], horizon: 15}
    drift: 3
    why: "The paper has ARIMA best in general, and the LSTM a close second."
  - id: ranking_lstm_rmse
    claim: "ARIMA beats the LSTM in RMSE, which is not the LSTM's loss"
    place: "none"
    kind: same data
    source: ours
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [lstm], horizon: 15, metric: rmse}
    drift: 3
  - id: ranking_linear
    claim: "ARIMA beats the linear network over all 96 series"
    label: "15 minutes"
    place: "Section 3.1.5"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [linear], horizon: 15}
    drift: 3
  - id: ranking_transformer
    claim: "ARIMA beats the Transformer over all 96 series"
    label: "15 minutes"
    place: "Section 3.1.5"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [transformer], horizon: 15}
    drift: 3
  - id: short_history
    claim: "A network beats ARIMA when the history is short"
    label: "LSTM, under a day"
    place: "Conclusion"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: lstm, rivals: [arima], horizon: 15, history_hours: [0, 24]}
    drift: 3
    why: "A short history is under a day, where the paper's Section 3.1.1 has ARIMA still improving. The LSTM is its best network."
  - id: only_short_history
    claim: "With a longer history, that lead is gone"
    label: "One to five days"
    place: "Conclusion"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [lstm], horizon: 15, history_hours: [24, 120]}
    drift: 3
  - id: long_horizon
    claim: "ARIMA beats the networks at a long horizon"
    label: "Six hours"
    place: "Conclusion"
    kind: same data
    check: beats
    run: shanghai_deep_far
    given: {model: arima, rivals: [linear, lstm, transformer], horizon: 360}
    drift: 3
  - id: few_patients
    claim: "ARIMA beats networks that learn from three series"
    label: "Three series"
    place: "Conclusion"
    kind: same data
    check: beats
    run: shanghai_deep_few
    given: {model: arima, rivals: [linear, lstm, transformer], horizon: 45}
    drift: 6
  - id: patient_id
    claim: "The patient id helps the linear network"
    label: "15 minutes"
    place: "Section 2.2"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: linear, rivals: [linear_no_id], horizon: 15}
    drift: 1
    why: "Test people are never trained on, in the paper as here, so their ids carry nothing that a network could have learned."
  - id: figure2
    claim: "The PACF of the mean series needs no more than three lags"
    place: "Figure 2"
    kind: same data
    check: pacf_cuts_off
    run: shanghai_deep
    given: {published: 3}
    why: "Three lags fail only if a later one lies beyond three standard errors. Our fourth is just beyond two."
  - id: figure3
    claim: "The mean series is stationary"
    place: "Figure 3"
    kind: same data
    check: mean_is_stationary
    run: shanghai_deep
    drift: 0.01
  - id: figure4
    claim: "Its autocorrelation peaks every day"
    place: "Figure 4"
    kind: same data
    check: acf_peaks_daily
    run: shanghai_deep

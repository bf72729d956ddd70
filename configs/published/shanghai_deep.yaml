number: 5
cite: Shanghai comparison
title: Deep learning
claimed: "At 15 minutes ARIMA is best (MAPE 0.033), closely followed by an LSTM (0.034), and then by a linear network (0.043) and a Transformer (0.055)."
found: "ARIMA, the LSTM and the Transformer had errors near the published ones, and ARIMA beat the Transformer, as the paper found. Over all 87 people the LSTM beat ARIMA in MAPE (its training loss) but not in RMSE, and our linear network was better than the published one, so its rank cannot be compared with the paper's."
citation: "Our copy of this comparison of ARIMA, linear, LSTM and Transformer models gives no title, authors, year or DOI. The data are from Zhao Q et al. (2023), Scientific Data 10, 35, [doi:10.1038/s41597-023-01940-7](https://doi.org/10.1038/s41597-023-01940-7)."
data: "the Shanghai type 2 cohort"
dataset: shanghai
contests:
  - {model: arima, rivals: [lstm, linear, transformer], horizons: [15], metric: mape, controls: [lstm, linear]}
  - {model: lstm, rivals: [linear, transformer], horizons: [15], metric: mape}
facts:
  - {kind: errors, model: arima, metric: mape, published: {15: 0.033}}
  - {kind: errors, model: lstm, metric: mape, published: {15: 0.034}}
  - {kind: errors, model: linear, metric: mape, published: {15: 0.043}}
  - {kind: errors, model: transformer, metric: mape, published: {15: 0.055}}
test: "We used the paper's 96 series. The paper does not identify its six test series, and the choice changes each MAPE by more than our tolerance of 0.005, so agreement shows only that a published value is plausible. We tested the rankings on all 87 people, by five-fold subject-wise cross-validation. Each network was trained from three seeds, whose variation is in the intervals, but the controls used one seed. We took a short history to mean less than a day, a long horizon to mean six hours, and few patients to mean three training series."
remarks: "Our linear network's MAPE was 0.035 against the published 0.043. At six hours all three networks beat ARIMA in MAPE. The patient id changed the error by 0.2% at most, so any effect is negligible."
points:
  - {says: "ARIMA, the LSTM and the Transformer have the errors in Table 1", tested_by: [arima, lstm, transformer]}
  - {says: "The linear network has the error in Table 1 (ours is better)", tested_by: [linear]}
  - {says: "ARIMA is slightly better than the LSTM", tested_by: [ranking_lstm]}
  - {says: "ARIMA beats the linear network", tested_by: [ranking_linear]}
  - {says: "ARIMA beats the Transformer", tested_by: [ranking_transformer]}
  - {says: "A network beats ARIMA on a short history", tested_by: [short_history]}
  - {says: "ARIMA beats the LSTM on a longer history", tested_by: [only_short_history]}
  - {says: "ARIMA beats the networks at a long horizon", tested_by: [long_horizon]}
  - {says: "ARIMA beats networks trained on few patients", tested_by: [few_patients]}
  - {says: "The patient id helps the linear network", tested_by: [patient_id]}
  - {says: "The mean series needs three lags, is stationary, and has a daily cycle", tested_by: ["figure*"]}

tables:
  table1:
    place: Table 1
    note: "MAPE is given as a fraction, at a prediction horizon of 15 minutes."
    columns: [Model, MAPE]
    rows:
      - [arima, 0.033]
      - [linear, 0.043]
      - [lstm, 0.034]
      - [transformer, 0.055]

runs:
  shanghai_deep: {reduced: [evaluation.repeats=1, "models=[{family: arima, order: [3, 0, 0]}, linear, lstm, transformer]", "report={metric: mape}"]}
  shanghai_deep_cv: {reduced: [evaluation.repeats=1, evaluation.folds=2, evaluation.refit_every=12, models.transformer.epochs=5]}
  shanghai_deep_far:
    config: shanghai_deep_cv
    set: ["horizons=[360]", &four "models=[{family: arima, order: [3, 0, 0]}, linear, lstm, transformer]", &plain "report={metric: mape, tables: [leaderboard]}"]
    reduced: [evaluation.repeats=1, evaluation.folds=2, evaluation.refit_every=12, models.linear.epochs=40, models.lstm.epochs=15, models.transformer.epochs=5]
  shanghai_deep_few:
    config: shanghai_deep_cv
    set: ["horizons=[45]", evaluation.training_series=3, *four, *plain]
    reduced: [evaluation.repeats=1, evaluation.folds=2, evaluation.refit_every=12]

simulated:
  config: shanghai_deep_cv
  set:
    - "dataset={name: simulated-free-living, first_readings: 864}"
    - "horizons=[15, 45, 360]"
    - evaluation.repeats=1
    - evaluation.folds=2
    - evaluation.refit_every=96
    - evaluation.stride_min=60
    - models.linear.epochs=20
    - models.linear_no_id.epochs=20
    - models.lstm.epochs=3
    - models.linear.scaled=true
    - models.linear_no_id.scaled=true
    - models.lstm.scaled=true
    - models.transformer.scaled=true
    - models.transformer.epochs=2
    - "report.tables=[accuracy]"

outside_conditions:
  - claims: [ranking_linear]
    because: "our linear network is better than the published one, whose training the paper does not specify"

controls:
  # The claims are tested on 87 people, so these 48 test people understate their power.
  networks:
    config: shanghai_deep
    set: [evaluation.repeats=1, evaluation.test_recordings=48, evaluation.stride_min=105]
    # Without scaling, such short training gives very different networks on different machines.
    reduced: ["dataset.draw={people: 60}", evaluation.stride_min=210, models.linear.epochs=60, models.lstm.epochs=10, models.linear.scaled=true, models.lstm.scaled=true]
    positive: simulated-arima
    negative: simulated-arima-null
    cohorts: 5
    tests:
      - id: lstm
        about: "ARIMA beats the LSTM"
        check: beats
        given: {model: arima, rivals: [lstm], horizon: 15}
        controls: [ranking_lstm]
        drift: 5
      - id: longer_history
        about: "ARIMA beats the LSTM on a longer history"
        check: beats
        given: {model: arima, rivals: [lstm], horizon: 15, history_hours: [24, 120]}
        controls: [only_short_history]
        drift: 5
      - id: linear
        about: "ARIMA beats the linear network"
        check: beats
        given: {model: arima, rivals: [linear], horizon: 15}
        controls: [ranking_linear]
        drift: 5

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
    why: "The paper does not identify its six test series, and the choice changes each MAPE by more than the tolerance of 0.005. Agreement therefore shows only that a value is plausible. It cannot distinguish ARIMA from the LSTM, or either from a trivial baseline within the tolerance. The claims about rankings can, because they compare models on the same people."
  - id: lstm
    claim: "The LSTM's MAPE is 0.034"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: lstm, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not identify its six test series, and the choice changes each MAPE by more than the tolerance of 0.005. Agreement therefore shows only that a value is plausible. It cannot distinguish ARIMA from the LSTM, or either from a trivial baseline within the tolerance. The claims about rankings can, because they compare models on the same people."
  - id: linear
    claim: "The linear network's MAPE is 0.043"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: linear, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not identify its six test series, and the choice changes each MAPE by more than the tolerance of 0.005. Agreement therefore shows only that a value is plausible. It cannot distinguish ARIMA from the LSTM, or either from a trivial baseline within the tolerance. The claims about rankings can, because they compare models on the same people."
  - id: transformer
    claim: "The Transformer's MAPE is 0.055"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    beside: shanghai_deep_cv
    given: {model: transformer, tolerance: 0.005}
    drift: 0.002
    why: "The paper does not identify its six test series, and the choice changes each MAPE by more than the tolerance of 0.005. Agreement therefore shows only that a value is plausible. It cannot distinguish ARIMA from the LSTM, or either from a trivial baseline within the tolerance. The claims about rankings can, because they compare models on the same people."
  - id: ranking_lstm
    claim: "ARIMA beats the LSTM over all 96 series"
    label: "15 minutes"
    place: "Abstract"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [lstm], horizon: 15}
    drift: 3
    why: "The paper ranks ARIMA first overall, and the LSTM a close second."
  - id: ranking_lstm_rmse
    claim: "ARIMA beats the LSTM in RMSE, which is not the LSTM's training loss"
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
    why: "We take a short history to mean less than a day, the range in which ARIMA is still improving in the paper's Section 3.1.1. The LSTM is the paper's best network."
  - id: only_short_history
    claim: "ARIMA beats the LSTM when the history is longer"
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
    claim: "ARIMA beats networks trained on three series"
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
    why: "As in the paper, the test people are not in the training set, so a network cannot have learned anything about their ids."
  - id: figure2
    claim: "The partial autocorrelation of the mean series cuts off after three lags"
    place: "Figure 2"
    kind: same data
    check: pacf_cuts_off
    run: shanghai_deep
    given: {published: 3}
    why: "The claim is contradicted only if a later lag lies beyond three standard errors. Our fourth lag lies just beyond two."
  - id: figure3
    claim: "The mean series is stationary"
    place: "Figure 3"
    kind: same data
    check: mean_is_stationary
    run: shanghai_deep
    drift: 0.01
  - id: figure4
    claim: "The autocorrelation of the mean series peaks every day"
    place: "Figure 4"
    kind: same data
    check: acf_peaks_daily
    run: shanghai_deep

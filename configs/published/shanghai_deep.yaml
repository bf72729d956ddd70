number: 5
cite: Shanghai comparison
title: Deep learning
claimed: At 15 minutes, ARIMA (MAPE 0.033) and an LSTM (0.034) beat a linear network (0.043) and a Transformer (0.055).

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
  shanghai_deep: {}
  shanghai_deep_cv: {reduced: [evaluation.folds=2, evaluation.refit_every=12]}

claims:
  - id: arima
    claim: "ARIMA's MAPE is 0.033"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    given: {model: arima, tolerance: 0.005}
    drift: 0.0001
    headline: true
    why: "The paper does not name its six test series, and ARIMA's MAPE varies by about 0.006 either way between random sets of six. The tolerance is 0.005."
  - id: lstm
    claim: "The LSTM's MAPE is 0.034"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    given: {model: lstm, tolerance: 0.005}
    drift: 0.002
    headline: true
    why: "The paper does not name its six test series, and ARIMA's MAPE varies by about 0.006 either way between random sets of six. The tolerance is 0.005."
  - id: linear
    claim: "The linear network's MAPE is 0.043"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    given: {model: linear, tolerance: 0.005}
    drift: 0.002
    headline: true
    why: "The paper does not name its six test series, and ARIMA's MAPE varies by about 0.006 either way between random sets of six. The tolerance is 0.005."
  - id: transformer
    claim: "The Transformer's MAPE is 0.055"
    place: "Table 1"
    kind: same data
    check: same_mape
    run: shanghai_deep
    given: {model: transformer, tolerance: 0.005}
    drift: 0.002
    headline: true
    why: "The paper does not name its six test series, and ARIMA's MAPE varies by about 0.006 either way between random sets of six. The tolerance is 0.005."
  - id: ranking_lstm
    claim: "ARIMA beats the LSTM over all 96 series"
    place: "Section 3.1.5"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [lstm], horizon: 15}
    drift: 3
  - id: ranking_linear
    claim: "ARIMA beats the linear network over all 96 series"
    place: "Section 3.1.5"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [linear], horizon: 15}
    drift: 3
  - id: ranking_transformer
    claim: "ARIMA beats the Transformer over all 96 series"
    place: "Section 3.1.5"
    kind: same data
    check: beats
    run: shanghai_deep_cv
    given: {model: arima, rivals: [transformer], horizon: 15}
    drift: 3

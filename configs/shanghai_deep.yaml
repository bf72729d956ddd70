# The Shanghai deep-learning comparison on the paper's own data. Of the 96 series, the last
# six are the test set.
name: shanghai_deep
dataset:
  name: shanghai
  group: type2
  exclude: [2023_0, 2040_0, 2080_0, 2084_0, 2095_0]   # these recordings have gaps
  first_readings: 480
preprocessing:
  step_min: 15
models:
  - {family: arima, order: [3, 0, 0]}
  - linear
  - lstm
  - transformer
  - persistence
  # These variants modify the paper's networks, one change at a time.
  - {family: linear, label: linear_no_id, patient_id: false}
  - {family: linear, label: linear_scaled, scaled: true}
  - {family: lstm, label: lstm_scaled, scaled: true}
  - {family: transformer, label: transformer_real, inputs: real}
  - {family: transformer, label: transformer_real_scaled, inputs: real, scaled: true}
  # This variant also has the context and dimension that did best in validation (`make tune`).
  - {family: transformer, label: transformer_tuned, inputs: real, scaled: true, learning_rate: 0.01, context: 8, dimension: 16, batch_size: 60}
evaluation:
  scheme: people
  test_recordings: 6
  repeats: 3   # each network is trained from three seeds
  min_history_min: 300   # the linear network needs 20 past readings
horizons: [15]
report:
  title: Linear, LSTM and Transformer networks compared with ARIMA
  names:
    linear_no_id: "Linear network (no id)"
    linear_scaled: "Linear network (scaled)"
    lstm_scaled: "LSTM (scaled)"
    transformer_real: "Transformer (real inputs)"
    transformer_real_scaled: "Transformer (real and scaled)"
    transformer_tuned: "Transformer (tuned)"
  paper: shanghai_deep
  metric: mape
  diabetes_type: 2
  compare:
    - [lstm, arima]
    - [linear, arima]
    - [transformer, arima]
    - [linear_no_id, linear]
    - [linear_scaled, linear]
    - [lstm_scaled, lstm]
    - [transformer_real, transformer]
    - [transformer_real_scaled, transformer]
    - [transformer_tuned, transformer]
    - [transformer_tuned, lstm_scaled]
  tables:
    - {kind: mape_beside_published, id: table1, title: "Table 1. Test MAPE", models: [arima, linear, lstm, transformer]}
    - accuracy
    - comparison
    - fools
  figures:
    - {kind: mean_pacf, id: figure2, title: "Figure 2. Partial autocorrelation of the mean series"}
    - {kind: mean_series, id: figure3, title: "Figure 3. Mean series"}
    - {kind: mean_acf, id: figure4, title: "Figure 4. Autocorrelation of the mean series"}
    - {kind: loss_curves, folded: false}
    - {kind: history_length, models: arima, folded: false}
    - {kind: forecasts, title: "Figure 11. Example forecasts", models: [arima, linear, lstm, transformer]}

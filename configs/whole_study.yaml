# A whole study of a plug-in model: the network in gru.py is developed on AZT1D and validated
# externally on T1D-UOM, with three seeds, an ablation, personalisation and a foundation model.
name: whole_study
dataset: {name: t1d-uom, first_days: 21}
preprocessing: {step_min: 15}
models:
  - {family: "gru.py:Gru", label: gru}
  - {family: "gru.py:Gru", label: gru_glucose_only, without: [meals, insulin]}
  - {family: "gru.py:Gru", label: gru_personalised, personalise: {days: 7}}
  - ridge
  - {family: chronos, model: amazon/chronos-bolt-tiny}
evaluation:
  scheme: cross_cohort
  train_on: {name: azt1d-full, exclude: [Subject 8], first_days: 14}   # Subject 8 is smoothed
  internal_folds: 3
  test_share: 0.5
  stride_min: 75
  repeats: 3
horizons: [30, 60]
report:
  title: External validation of a gated recurrent unit network
  names:
    gru: GRU
    gru_glucose_only: GRU (glucose only)
    gru_personalised: GRU (personalised)
  compare: [[gru, ridge], [gru, chronos], [gru, persistence]]
  extra_metrics: [mase]
  tables: [{kind: comparison, folded: false}]

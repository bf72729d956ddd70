number: 3
cite: Paul and Samanta 2015
title: GARCH
claimed: "AR-GARCH forecasts the onset of hypoglycaemia and hyperglycaemia better than AR and state-space models."
found: "Our tests cannot decide this claim, because GARCH and AR have the same conditional mean, so even simulated GARCH data do not favour its point forecasts. On real glucose the changing variance was clear, but the 90% prediction intervals, which the paper does not score, were as well calibrated for AR (89.6% coverage) as for GARCH (90.6%), and GARCH's were not significantly better."
citation: "Paul SK, Samanta M (2015). Predicting upcoming glucose levels in patients with type 1 diabetes using a generalized autoregressive conditional heteroscedasticity modelling approach. International Journal of Statistics in Medical Research 4(2). [doi:10.6000/1929-6029.2015.04.02.4](https://doi.org/10.6000/1929-6029.2015.04.02.4)"
data: "six people with type 1 diabetes from DirecNet (available on request)"
brought_by_users: true
contests:
  - {model: garch, rivals: [ar_low, ar_high, state_space], horizons: [40, 35, 30], metric: rmse, errors: over_path, origins: episodes, controls: [lows, highs]}
test: "We used everyone in AZT1D who, like the paper's patients, had readings below 3.2 and above 12 mmol/L. The paper shows one episode of each kind per person, whereas we scored every episode, starting 20 minutes before glucose crossed the threshold. Selecting forecast origins by what follows them rewards any model that is biased in that direction, so these errors cannot show that a model is useful."
remarks: "At the onset of hypoglycaemia GARCH did not differ significantly from AR, and at the onset of hyperglycaemia it was significantly worse than the state-space model, as it was on data from a GARCH process. At 40 minutes its interval score was 0.3% lower than that of the better AR model, against a median of 5.5% in the positive control."
points:
  - {says: "GARCH is best at the onset of hypoglycaemia", tested_by: [lows]}
  - {says: "GARCH is best at the onset of hyperglycaemia", tested_by: [highs]}
  - {says: "GARCH's prediction intervals beat AR's (our reading, as the paper scores only point forecasts)", tested_by: [intervals]}
  - {says: "The Lagrange multiplier test finds ARCH effects", tested_by: [arch]}

tables:
  table1:
    place: Table 1
    note: "The paper shows one episode of each kind per person. Errors are in mmol/L, and the error relative to GARCH (RE) is in percent. The paper's name for MAE is AMSE."
    keys: 3
    shown_as: by_person
    headings: [Person, Episode, Error, GARCH, AR high, AR low, State space]
    columns: [Patient, Into, Error, GARCH, AR high, AR low, State space]
    rows:
      - [16, low, RMSE, 0.84, 1.13, 1.11, 1.0]
      - [16, low, RE, null, 34, 32, 19]
      - [16, low, MAE, 0.78, 1.01, 0.99, 0.86]
      - [16, low, Min, -1.22, -1.58, -1.56, -1.41]
      - [16, low, Max, 0.46, -0.25, -0.27, 0.0]
      - [25, low, RMSE, 0.76, 1.11, 0.87, 1.13]
      - [25, low, RE, null, 45, 14, 47]
      - [25, low, MAE, 0.67, 0.94, 0.71, 0.96]
      - [25, low, Min, -0.38, -1.84, -1.55, -1.84]
      - [25, low, Max, 1.19, -0.27, -0.16, -0.28]
      - [42, low, RMSE, 1.01, 1.22, 1.48, 1.41]
      - [42, low, RE, null, 21, 47, 40]
      - [42, low, MAE, 0.74, 0.87, 1.03, 0.97]
      - [42, low, Min, -1.9, -2.29, -2.72, -2.59]
      - [42, low, Max, 0.29, 0.22, 0.01, 0.04]
      - [73, low, RMSE, 0.55, 0.83, 0.64, 0.74]
      - [73, low, RE, null, 51, 17, 35]
      - [73, low, MAE, 0.43, 0.72, 0.53, 0.64]
      - [73, low, Min, -0.96, -1.33, -1.08, -1.19]
      - [73, low, Max, -0.05, -0.19, -0.1, -0.16]
      - [104, low, RMSE, 0.92, 1.96, 2.1, 1.48]
      - [104, low, RE, null, 112, 128, 61]
      - [104, low, MAE, 0.73, 1.47, 1.58, 1.09]
      - [104, low, Min, -1.51, -3.29, -3.53, -2.51]
      - [104, low, Max, 0.31, -0.01, -0.01, 0.12]
      - [145, low, RMSE, 0.93, 1.19, 1.43, 1.21]
      - [145, low, RE, null, 29, 54, 31]
      - [145, low, MAE, 0.78, 1.09, 1.24, 1.1]
      - [145, low, Min, -1.57, -1.82, -2.35, -1.84]
      - [145, low, Max, -0.15, -0.38, -0.31, -0.39]
      - [16, high, RMSE, 0.42, 0.9, 1.05, 1.09]
      - [16, high, RE, null, 114, 151, 160]
      - [16, high, MAE, 0.26, 0.74, 0.84, 0.92]
      - [16, high, Min, -0.02, 0.18, 0.15, 0.24]
      - [16, high, Max, 0.91, 1.66, 1.97, 1.94]
      - [25, high, RMSE, 0.95, 1.17, 0.73, 1.4]
      - [25, high, RE, null, 23, 23, 46]
      - [25, high, MAE, 0.7, 1.03, 0.54, 1.23]
      - [25, high, Min, -0.19, 0.33, 0.01, 0.41]
      - [25, high, Max, 1.82, 1.88, 1.37, 2.2]
      - [42, high, RMSE, 1.97, 2.28, 2.43, 2.34]
      - [42, high, RE, null, 16, 23, 19]
      - [42, high, MAE, 1.71, 2.06, 2.18, 2.11]
      - [42, high, Min, -0.16, 0.29, 0.26, 0.29]
      - [42, high, Max, 3.16, 3.32, 3.58, 3.45]
      - [73, high, RMSE, 0.52, 1.36, 1.21, 1.67]
      - [73, high, RE, null, 163, 133, 222]
      - [73, high, MAE, 0.31, 1.3, 1.13, 1.58]
      - [73, high, Min, -1.14, 0.52, 0.37, 0.59]
      - [73, high, Max, 0.02, 1.72, 1.55, 2.08]
      - [104, high, RMSE, 3.39, 3.14, 2.56, 2.98]
      - [104, high, RE, null, -7, -24, -12]
      - [104, high, MAE, 3.01, 2.86, 2.3, 2.7]
      - [104, high, Min, -0.66, 0.79, 0.53, 0.73]
      - [104, high, Max, 5.08, 4.51, 3.67, 4.29]
      - [145, high, RMSE, 2.63, 3.94, 2.94, 4.03]
      - [145, high, RE, null, 50, 12, 53]
      - [145, high, MAE, 2.13, 3.22, 2.32, 3.3]
      - [145, high, Min, -0.73, 0.4, 0.4, 0.43]
      - [145, high, Max, 4.67, 6.5, 6.5, 6.63]

runs:
  garch_everyone:   # everyone with readings below 3.2 and above 12 mmol/L, as in the paper
    config: garch_extremes
    set: [dataset.draw.people=null, evaluation.stride_min=30, evaluation.refit_every=48]
    reduced: [evaluation.stride_min=240, evaluation.refit_every=64]

simulated:
  config: garch_extremes
  set:
    - "dataset={name: simulated-garch, draw: {people: 4}}"
    - evaluation.episodes.low_mgdl=90
    - evaluation.refit_every=10000
    - evaluation.stride_min=120
    - "report.tables=[accuracy]"

controls:
  # The simulated process never changes, so each person's models are fitted once.
  episodes:
    config: garch_extremes
    set: [evaluation.origins=episodes, evaluation.refit_every=10000]
    positive: simulated-garch
    negative: simulated-garch-null
    cohorts: 8
    tests:
      - id: lows
        about: "GARCH is best at the onset of hypoglycaemia"
        cannot_decide: "GARCH and AR have the same conditional mean, so our positive control does not make the claim true. The test also fails its negative control, favouring GARCH in 4 of 8 cohorts with a constant variance"
        check: beats
        given: {model: garch, rivals: [ar_low, ar_high, state_space], horizon: 40, episode: low}
        controls: [lows]
      - id: highs
        about: "GARCH is best at the onset of hyperglycaemia"
        cannot_decide: "GARCH and AR have the same conditional mean, so our positive control does not make the claim true"
        check: beats
        given: {model: garch, rivals: [ar_low, ar_high, state_space], horizon: 40, episode: high}
        controls: [highs]
  variance:
    config: garch_extremes
    set: [evaluation.stride_min=30, evaluation.refit_every=10000]
    reduced: [evaluation.stride_min=60]
    positive: simulated-garch
    negative: simulated-garch-null
    cohorts: 8
    tests:
      - id: intervals
        about: "GARCH has a lower interval score than both AR models"
        unit: "interval score reduction (%)"
        check: better_intervals
        given: {model: garch, rivals: [ar_low, ar_high], horizon: 40}
        controls: [intervals]
        drift: 0.05
      - id: coverage
        about: "GARCH's 90% prediction intervals cover 87 to 93%"
        unit: "coverage (%)"
        check: covers
        given: {model: garch, horizon: 40, least: 87, most: 93}
        controls: [coverage]
        negative: false
        drift: 0.2
      - id: arch
        about: "The Lagrange multiplier test finds ARCH effects"
        unit: "people (%)"
        check: arch_effects
        given: {model: garch, published: 100}
        controls: [arch]
        drift: 5

claims:
  - id: lows
    claim: "GARCH is best at the onset of hypoglycaemia"
    label: "AZT1D"
    place: "Table 1"
    kind: other data
    check: beats
    run: garch_everyone
    also: [{about: With t errors, check: beats, given: {model: garch_t, rivals: [ar_low], horizon: 40, episode: low}}]
    given: {model: garch, rivals: [ar_low, ar_high, state_space], horizon: 40, episode: low}
    drift: 0.5
    why: "The paper shows one episode of each kind per person. We score every episode, starting 20 minutes before glucose crosses the threshold. As in the paper's equations, no model has an intercept unless the claim says so."
  - id: lows_intercepts
    claim: "GARCH beats both AR models at the onset of hypoglycaemia, all with intercepts"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch_intercept, rivals: [ar_low_intercept, ar_high_intercept], horizon: 40, episode: low}
    drift: 0.5
  - id: lows_unmatched
    claim: "GARCH without an intercept beats both AR models with one, at the onset of hypoglycaemia"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch, rivals: [ar_low_intercept, ar_high_intercept], horizon: 40, episode: low}
    drift: 0.5
    why: "This is not a fair test of GARCH. An intercept pulls forecasts towards the mean, which is a disadvantage when origins are selected because an episode follows."
  - id: highs
    claim: "GARCH is best at the onset of hyperglycaemia"
    label: "AZT1D"
    place: "Table 1"
    kind: other data
    check: beats
    run: garch_everyone
    also: [{about: With t errors, check: beats, given: {model: garch_t, rivals: [ar_low], horizon: 40, episode: high}}]
    given: {model: garch, rivals: [ar_low, ar_high, state_space], horizon: 40, episode: high}
    drift: 0.5
    why: "The paper shows one episode of each kind per person. We score every episode, starting 20 minutes before glucose crosses the threshold. As in the paper's equations, no model has an intercept unless the claim says so."
  - id: highs_intercepts
    claim: "GARCH beats both AR models at the onset of hyperglycaemia, all with intercepts"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch_intercept, rivals: [ar_low_intercept, ar_high_intercept], horizon: 40, episode: high}
    drift: 0.5
  - id: highs_unmatched
    claim: "GARCH without an intercept beats both AR models with one, at the onset of hyperglycaemia"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch, rivals: [ar_low_intercept, ar_high_intercept], horizon: 40, episode: high}
    drift: 0.5
    why: "This is not a fair test of GARCH. An intercept pulls forecasts towards the mean, which is a disadvantage when origins are selected because an episode follows."
  - id: lows_fool
    claim: "GARCH beats a trivial baseline that always forecasts a fall, at the onset of hypoglycaemia"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch, rivals: [always falling], horizon: 40, episode: low}
    drift: 0.5
    why: "Selecting forecast origins by what follows them rewards any model that is biased in that direction, so the error at the onset of episodes cannot by itself show that a model is useful."
  - id: all_origins
    claim: "GARCH beats low-order AR over all forecast origins"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: garch_everyone
    given: {model: garch, rivals: [ar_low], horizon: 40}
    drift: 0.5
  - id: intervals
    claim: "GARCH's prediction intervals are better than those of AR with a constant variance"
    label: "AZT1D, interval score"
    place: "Discussion"
    kind: other data
    check: better_intervals
    run: garch_everyone
    given: {model: garch, rivals: [ar_low, ar_high], horizon: 40}
    drift: 0.5
    why: "The paper says that GARCH captures the volatility of glucose, but scores only point forecasts. We test that statement on the 90% prediction intervals, over all forecast origins."
  - id: coverage
    claim: "GARCH's 90% prediction intervals cover 87 to 93% of readings"
    place: "none"
    kind: other data
    source: ours
    check: covers
    run: garch_everyone
    also: [{about: For AR(3), check: covers, given: {model: ar_low, horizon: 40, least: 87, most: 93}}]
    given: {model: garch, horizon: 40, least: 87, most: 93}
    drift: 0.5
  - id: arch
    claim: "The Lagrange multiplier test finds ARCH effects"
    place: "Results"
    kind: other data
    check: arch_effects
    run: garch_everyone
    given: {model: garch, published: 100}
  - id: relative_errors
    claim: "The relative errors follow from the RMSEs, except for one"
    place: "Table 1"
    kind: arithmetic
    check: relative_errors
    given: {table: table1, skip: [25 high AR low]}
  - id: patient_25
    claim: "Low-order AR has a relative error of +23% for patient 25's hyperglycaemic episode"
    correction: "For patient 25's hyperglycaemic episode, low-order AR has a relative error of -23%, not 23%. GARCH is therefore beaten for two people, not one."
    place: "Table 1"
    kind: arithmetic
    check: relative_errors
    given: {table: table1, only: 25 high AR low}
    also: [{about: "Number of people for whom GARCH is beaten", check: people_where_garch_loses, given: {table: table1, published: 1}}]
    misprint: true
  - id: equation_11
    claim: "Equation 11 gives the table's relative errors"
    correction: "The relative error has the opposite sign to the values in Table 1."
    place: "equation 11"
    kind: arithmetic
    check: relative_errors
    given: {table: table1, only: 16 low AR high, sign: -1}
    misprint: true
  - id: range_re
    claim: "Relative errors at the onset of hypoglycaemia generally reach 54%"
    place: "Results"
    kind: arithmetic
    check: extreme_of
    given: {table: table1, into: low, error: RE, columns: [AR high, AR low, State space], which: max, published: 54, without: 104}
    why: "Patient 104, whose relative errors reach 128%, is left out because the paper discusses that patient separately just before giving its range of 14 to 54%."
  - id: range_mae
    claim: "GARCH's lowest MAE at the onset of hypoglycaemia is 0.55"
    correction: "GARCH's lowest MAE at the onset of hypoglycaemia is given as 0.55, but in Table 1 it is 0.43."
    place: "Discussion"
    kind: arithmetic
    check: extreme_of
    given: {table: table1, into: low, error: MAE, columns: [GARCH], which: min, published: 0.55}
    misprint: true

number: 4
cite: Frandes et al. 2017
title: Regime switching
claimed: "LSTAR is the best of five models, with an RMSE of 5.8 mg/dL at 30 minutes and 7.4 mg/dL at 60 minutes when glycaemic risk is high."
found: "At high-risk origins LSTAR had a higher RMSE than the linear model on real readings, but this cannot decide the ranking: the same test favours a true, simulated LSTAR without sensor noise, and contradicts it in 8 of 8 cohorts with 1 mg/dL of noise. Errors as low as the published ones appeared only when LSTAR was given readings from after the forecast origin (data leakage)."
citation: "Frandes M, Timar B, Timar R, Lungeanu D (2017). Chaotic time series prediction for glucose dynamics in type 1 diabetes mellitus using regime-switching models. Scientific Reports 7, 6232. [doi:10.1038/s41598-017-06478-4](https://doi.org/10.1038/s41598-017-06478-4)"
data: "17 people with type 1 diabetes (not public)"
contests:
  - {model: lstar_orders, rivals: [lar, aar, nnar, setar], horizons: [60, 30], metric: rmse, errors: at_horizon, origins: high risk, controls: [best]}
  - {model: lstar, rivals: [lar, aar, nnar, setar], horizons: [60, 30], metric: rmse, errors: at_horizon, origins: high risk, controls: [best]}
facts:
  - {kind: errors, model: lstar, published: {30: 5.83, 60: 7.43}}
  - {kind: errors, model: lstar_plain, published: {30: 5.83, 60: 7.43}}
  - {kind: errors, model: lstar_one_step, published: {30: 5.83, 60: 7.43}}
test: "We used six days of each recording in AZT1D and the Shanghai type 1 cohort, and refitted the models on the last 96 readings at every forecast origin. Each model was run with the paper's preprocessing, and with plain settings: a simpler embedding without denoising, chosen on two earlier days. The logistic smooth transition autoregression (LSTAR) had every lag in both regimes. LSTAR with orders by AIC was not tested at high risk. Like the abstract, we judged RMSE at each person's high-risk times of day. The share in zone A of the continuous glucose error grid (CG-EGA) is over all origins. Comparisons with published values use the plain settings, which favour LSTAR."
remarks: "With plain settings at 30 minutes, LSTAR's error reduction against the linear model (LAR) was -12% in AZT1D, and had a median of -14% [for a true LSTAR with sensor noise](papers.md#effect-size-and-sensor-noise). With the [leaderboard](leaderboard.md)'s longer training, their RMSEs at 60 minutes differed by at most 4%. The test of AIC omits LAR, whose value is [not comparable](papers.md#in-sample-aic)."
points:
  - {says: "LSTAR is the best of the five models when risk is high", tested_by: ["best*"]}
  - {says: "LSTAR beats the linear model when risk is high", tested_by: ["linear_*"]}
  - {says: "LSTAR has the lowest in-sample AIC", tested_by: ["fit*"]}
  - {says: "LSTAR's RMSE is 5.83 mg/dL at 30 minutes and 7.43 mg/dL at 60", tested_by: ["error_*"]}
  - {says: "LSTAR has 90% of its forecasts in zone A", tested_by: ["zone_a_*"]}
  - {says: "LSTAR has the most forecasts in zone A", tested_by: [most_zone_a]}
  - {says: "Every model is least accurate in hypoglycaemia", tested_by: [worst_in_lows]}
  - {says: "The correlation dimension is 2.51", tested_by: [dimension]}
  - {says: "A positive Lyapunov exponent shows chaos", tested_by: [exponent]}

tables:
  table1:
    place: Table 1
    note: The paper swaps the labels of the two groups of rows.
    keys: 2
    headings: [Risk of, Class, Morning, Late morning, Noon, Afternoon, Early evening, Evening, Night]
    columns: [Group, Class, M, LM, EN, AN, EE, E, N]
    rows:
      - [Hyperglycemia, minimal, 47.06, 41.18, 29.41, 41.18, 35.29, 35.29, 41.18]
      - [Hyperglycemia, low, 11.76, 23.53, 29.41, 5.88, 23.53, 23.53, 23.53]
      - [Hyperglycemia, moderate, 17.65, 11.76, 23.53, 35.29, 5.88, 17.65, 5.88]
      - [Hyperglycemia, high, 23.53, 23.53, 17.65, 17.65, 35.29, 23.53, 29.41]
      - [Hypoglycemia, low, 47.06, 41.18, 41.18, 35.29, 52.94, 41.18, 52.94]
      - [Hypoglycemia, moderate, 17.65, 35.29, 23.53, 29.41, 11.76, 29.41, 11.76]
      - [Hypoglycemia, high, 35.29, 23.53, 35.29, 35.29, 35.29, 29.41, 35.29]
  table2:
    place: Table 2
    shown_as: mean_sd
    columns: [Model, AIC, AIC SD, MAPE, MAPE SD]
    rows:
      - [LAR, -1418.52, 230.11, 0.0016, 0.00034]
      - [AAR, -1420.92, 211.54, 0.0014, 0.00024]
      - [NNAR, -1423.54, 462.62, 0.0013, 0.00058]
      - [SETAR, -1427.74, 233.81, 0.0012, 0.00032]
      - [LSTAR, -1440.71, 224.65, 0.0011, 0.00025]
  table3:
    place: Table 3
    note: "Values are mean (standard deviation), in mg/dL."
    shown_as: by_error
    columns: [Case, LAR RMSE, LAR MAE, AAR RMSE, AAR MAE, NNAR RMSE, NNAR MAE, SETAR RMSE, SETAR MAE, LSTAR RMSE, LSTAR MAE]
    rows:
      - [low to moderate risk, 5.93, 5.02, 5.31, 5.56, 5.31, 5.03, 5.81, 5.73, 4.83, 4.32]
      - [lows at meals, 15.12, 14.72, 12.12, 11.72, 10.18, 9.08, 6.49, 5.81, 5.31, 4.56]
      - [lows after meals, 16.65, 14.24, 13.65, 13.24, 10.06, 8.25, 7.04, 6.93, 5.63, 4.98]
      - [lows at night, 17.64, 15.16, 14.64, 13.66, 10.68, 10.01, 9.54, 8.38, 6.07, 5.75]
      - [highs at meals, 18.07, 17.88, 12.42, 10.28, 10.42, 10.28, 7.64, 6.67, 5.71, 4.93]
      - [highs after meals, 18.44, 18.27, 13.62, 11.746, 11.62, 11.46, 8.83, 7.67, 5.74, 5.05]
      - [highs at night, 17.44, 17.11, 13.62, 10.81, 11.62, 10.81, 9.64, 8.53, 6.51, 5.81]
  table3_sd:
    place: Table 3
    note: "Values are standard deviations, in mg/dL."
    columns: [Case, LAR RMSE, LAR MAE, AAR RMSE, AAR MAE, NNAR RMSE, NNAR MAE, SETAR RMSE, SETAR MAE, LSTAR RMSE, LSTAR MAE]
    rows:
      - [low to moderate risk, 1.93, 1.65, 1.96, 1.54, 2.47, 2.21, 1.44, 1.52, 2.28, 2.51]
      - [lows at meals, 1.41, 2.02, 1.43, 2.12, 1.46, 1.58, 0.77, 1.31, 1.96, 1.54]
      - [lows after meals, 2.33, 2.43, 2.33, 2.41, 1.63, 0.68, 1.64, 1.27, 1.06, 0.94]
      - [lows at night, 1.27, 0.82, 1.27, 1.62, 5.6, 4.84, 3.19, 2.33, 2.61, 1.97]
      - [highs at meals, 3.43, 3.21, 4.18, 3.81, 3.18, 2.81, 0.93, 0.93, 0.74, 0.93]
      - [highs after meals, 4.19, 3.23, 4.37, 3.41, 3.37, 3.41, 2.22, 1.68, 2.03, 1.94]
      - [highs at night, 4.13, 1.76, 4.37, 3.41, 4.31, 3.28, 3.22, 2.15, 3.28, 2.51]
  table4:
    place: Table 4
    note: "Values are mean (standard deviation), in mg/dL."
    shown_as: by_error
    columns: [Case, LAR RMSE, LAR MAE, AAR RMSE, AAR MAE, NNAR RMSE, NNAR MAE, SETAR RMSE, SETAR MAE, LSTAR RMSE, LSTAR MAE]
    rows:
      - [low to moderate risk, 7.43, 6.04, 7.01, 6.56, 6.11, 5.03, 7.15, 6.83, 6.01, 5.81]
      - [lows at meals, 18.54, 17.92, 13.14, 12.72, 10.88, 9.38, 9.25, 8.84, 7.31, 6.56]
      - [lows after meals, 16.95, 15.44, 13.85, 13.44, 10.06, 8.25, 8.04, 7.93, 7.63, 6.98]
      - [lows at night, 17.41, 15.86, 14.84, 13.96, 11.81, 10.51, 8.31, 7.83, 7.68, 6.92]
      - [highs at meals, 17.07, 17.88, 13.62, 11.38, 10.42, 10.28, 8.64, 7.67, 6.71, 5.93]
      - [highs after meals, 18.44, 18.27, 13.62, 11.62, 11.62, 11.49, 9.83, 7.67, 7.74, 6.05]
      - [highs at night, 17.84, 16.21, 13.82, 11.95, 11.42, 10.15, 9.04, 8.03, 7.51, 6.81]
  table4_sd:
    place: Table 4
    note: "Values are standard deviations, in mg/dL."
    columns: [Case, LAR RMSE, LAR MAE, AAR RMSE, AAR MAE, NNAR RMSE, NNAR MAE, SETAR RMSE, SETAR MAE, LSTAR RMSE, LSTAR MAE]
    rows:
      - [low to moderate risk, 1.93, 1.65, 1.96, 1.54, 2.47, 2.21, 1.42, 1.22, 3.28, 2.51]
      - [lows at meals, 1.73, 2.53, 1.33, 2.02, 2.06, 2.98, 1.47, 1.03, 1.96, 1.54]
      - [lows after meals, 2.93, 2.75, 2.83, 2.71, 2.61, 1.98, 1.62, 1.75, 1.06, 0.94]
      - [lows at night, 1.78, 1.23, 1.72, 1.72, 2.6, 3.82, 2.97, 1.03, 2.14, 1.73]
      - [highs at meals, 3.43, 3.21, 4.11, 3.12, 4.18, 3.14, 0.93, 0.93, 0.74, 0.93]
      - [highs after meals, 3.19, 3.03, 4.37, 3.19, 4.37, 3.81, 2.12, 1.83, 2.03, 1.94]
      - [highs at night, 3.27, 2.06, 3.72, 3.71, 4.71, 3.91, 2.07, 2.03, 3.28, 2.51]

runs:
  regime_everyone:
    config: regime_switching
    set: [dataset.draw=null]
    reduced: &sparse [evaluation.stride_min=420]
  regime_switching_shanghai: {reduced: *sparse}

simulated:
  config: regime_switching
  set:
    - "dataset={name: simulated-free-living, first_days: 2, subjects: [sim04, sim06, sim09, sim10]}"
    - evaluation.stride_min=120
    - "report.tables=[chaos]"

outside_conditions:
  - claims: [best, best_plain, "best_60*", "best_shanghai*", "best_plain_*", best_orders]
    because: "these variants score all forecast origins, and the claim is about those at high risk"
  - claims: [most_zone_a]
    because: "this ranking has no control, and sensor noise makes even a true LSTAR lose in RMSE"

controls:
  regimes:   # twelve people, about as many as have a high risk in each of our cohorts
    config: regime_switching
    set: [evaluation.stride_min=95, "evaluation.analyses=[]"]
    reduced: [evaluation.stride_min=475, "dataset.draw={people: 8}"]
    positive: simulated-lstar
    negative: simulated-lstar-null
    cohorts: 8
    tests:
      - id: linear
        about: "LSTAR beats LAR, with the paper's preprocessing"
        cannot_decide: &noise "the test passes its control only without sensor noise. With 1 mg/dL of noise, a true LSTAR lost to the linear model in 8 of 8 cohorts"
        check: beats
        given: {model: lstar, rivals: [lar], horizon: 30, high_risk: true}
        controls: ["linear_paper_*"]
        variations: &variations
          smaller effect: {innovation_sd: 0.5}
          sensor noise: {sensor_sd: 1}
          smaller effect and sensor noise: {innovation_sd: 0.5, sensor_sd: 1}
        drift: 3
      - id: linear_plain
        about: "LSTAR beats LAR, with plain settings"
        check: beats
        given: {model: lstar_plain, rivals: [lar_plain], horizon: 30, high_risk: true}
        controls: ["linear_plain_*"]
        cannot_decide: *noise
        variations: *variations
      - id: best
        about: "LSTAR is the best of five models, with the paper's preprocessing"
        check: beats
        given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30, high_risk: true}
        controls: ["best_high_risk_paper*"]
        drift: 3
      - id: best_plain
        about: "LSTAR is the best of five models, with plain settings"
        check: beats
        given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30, high_risk: true}
        controls: [best_high_risk, best_high_risk_shanghai, "best_high_risk_60*"]
        cannot_decide: *noise
        drift: 2
      - id: fit
        about: "LSTAR has the lowest in-sample AIC of the nonlinear models"
        unit: "AIC difference"
        cannot_decide: "LSTAR did not have the lowest AIC in any of 8 cohorts simulated from an LSTAR process"
        check: lowest_aic
        given: {model: lstar, rivals: [aar, nnar, setar]}
        controls: ["fit*"]
        drift: 2

claims:
  - id: best_high_risk_paper
    claim: "LSTAR is the best of the five models at 30 minutes when risk is high: AZT1D, the paper's preprocessing"
    label: "AZT1D, high risk, 30 min, paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30, high_risk: true}
    drift: 3
  - id: best_high_risk
    claim: "LSTAR is the best of the five models at 30 minutes when risk is high: AZT1D, plain settings"
    label: "AZT1D, high risk, 30 min, plain"
    place: "Abstract"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30, high_risk: true}
    drift: 3
  - id: best_high_risk_paper_60
    claim: "LSTAR is the best of the five models at 60 minutes when risk is high: AZT1D, the paper's preprocessing"
    label: "AZT1D, high risk, 60 min, paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 60, high_risk: true}
    drift: 3
  - id: best_high_risk_60
    claim: "LSTAR is the best of the five models at 60 minutes when risk is high: AZT1D, plain settings"
    label: "AZT1D, high risk, 60 min, plain"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60, high_risk: true}
    drift: 3
  - id: best_high_risk_paper_shanghai
    claim: "LSTAR is the best of the five models at 30 minutes when risk is high: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, high risk, 30 min, paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30, high_risk: true}
    drift: 3
  - id: best_high_risk_shanghai
    claim: "LSTAR is the best of the five models at 30 minutes when risk is high: Shanghai type 1, plain settings"
    label: "Shanghai, high risk, 30 min, plain"
    place: "Abstract"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30, high_risk: true}
    drift: 3
  - id: best_high_risk_paper_60_shanghai
    claim: "LSTAR is the best of the five models at 60 minutes when risk is high: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, high risk, 60 min, paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 60, high_risk: true}
    drift: 3
  - id: best_high_risk_60_shanghai
    claim: "LSTAR is the best of the five models at 60 minutes when risk is high: Shanghai type 1, plain settings"
    label: "Shanghai, high risk, 60 min, plain"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60, high_risk: true}
    drift: 3
  - id: best
    claim: "LSTAR is the best of the five models at 30 minutes: AZT1D, the paper's preprocessing"
    label: "AZT1D, all origins, 30 min, paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30}
    drift: 2
  - id: best_plain
    claim: "LSTAR is the best of the five models at 30 minutes: AZT1D, plain settings"
    label: "AZT1D, all origins, 30 min, plain"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30}
    drift: 2
    why: "Each model's plain settings are the best of ten candidates on the first two days, which are not scored. The claims about LSTAR's error and zone A use these settings, which favour it."
  - id: best_60
    claim: "LSTAR is the best of the five models at 60 minutes: AZT1D, the paper's preprocessing"
    label: "AZT1D, all origins, 60 min, paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 60}
    drift: 2
  - id: best_60_plain
    claim: "LSTAR is the best of the five models at 60 minutes: AZT1D, plain settings"
    label: "AZT1D, all origins, 60 min, plain"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60}
    drift: 2
    why: "Each model's plain settings are the best of ten candidates on the first two days, which are not scored. The claims about LSTAR's error and zone A use these settings, which favour it."
  - id: best_shanghai
    claim: "LSTAR is the best of the five models at 30 minutes: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, all origins, 30 min, paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30}
    drift: 2
  - id: best_plain_shanghai
    claim: "LSTAR is the best of the five models at 30 minutes: Shanghai type 1, plain settings"
    label: "Shanghai, all origins, 30 min, plain"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30}
    drift: 2
    why: "Each model's plain settings are the best of ten candidates on the first two days, which are not scored. The claims about LSTAR's error and zone A use these settings, which favour it."
  - id: best_60_shanghai
    claim: "LSTAR is the best of the five models at 60 minutes: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, all origins, 60 min, paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 60}
    drift: 2
  - id: best_60_plain_shanghai
    claim: "LSTAR is the best of the five models at 60 minutes: Shanghai type 1, plain settings"
    label: "Shanghai, all origins, 60 min, plain"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60}
    drift: 2
    why: "Each model's plain settings are the best of ten candidates on the first two days, which are not scored. The claims about LSTAR's error and zone A use these settings, which favour it."
  - id: best_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 30 minutes: AZT1D, the paper's preprocessing"
    label: "AZT1D, all origins, 30 min, paper's preprocessing, orders by AIC"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_orders, rivals: [lar, aar, nnar, setar], horizon: 30}
    drift: 2
  - id: best_plain_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 30 minutes: AZT1D, plain settings"
    label: "AZT1D, all origins, 30 min, plain, orders by AIC"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain_orders, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30}
    drift: 2
  - id: best_60_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 60 minutes: AZT1D, the paper's preprocessing"
    label: "AZT1D, all origins, 60 min, paper's preprocessing, orders by AIC"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_orders, rivals: [lar, aar, nnar, setar], horizon: 60}
    drift: 2
  - id: best_60_plain_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 60 minutes: AZT1D, plain settings"
    label: "AZT1D, all origins, 60 min, plain, orders by AIC"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain_orders, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60}
    drift: 2
  - id: best_shanghai_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 30 minutes: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, all origins, 30 min, paper's preprocessing, orders by AIC"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_orders, rivals: [lar, aar, nnar, setar], horizon: 30}
    drift: 2
  - id: best_plain_shanghai_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 30 minutes: Shanghai type 1, plain settings"
    label: "Shanghai, all origins, 30 min, plain, orders by AIC"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain_orders, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30}
    drift: 2
  - id: best_60_shanghai_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 60 minutes: Shanghai type 1, the paper's preprocessing"
    label: "Shanghai, all origins, 60 min, paper's preprocessing, orders by AIC"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_orders, rivals: [lar, aar, nnar, setar], horizon: 60}
    drift: 2
  - id: best_60_plain_shanghai_orders
    claim: "LSTAR with an order for each regime is the best of the five models at 60 minutes: Shanghai type 1, plain settings"
    label: "Shanghai, all origins, 60 min, plain, orders by AIC"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain_orders, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 60}
    drift: 2
  - id: linear_paper_30
    claim: "LSTAR beats LAR at 30 minutes when risk is high: AZT1D, the paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar], horizon: 30, high_risk: true}
    drift: 3
  - id: linear_paper_60
    claim: "LSTAR beats LAR at 60 minutes when risk is high: AZT1D, the paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar, rivals: [lar], horizon: 60, high_risk: true}
    drift: 3
  - id: linear_plain_30
    claim: "LSTAR beats LAR at 30 minutes when risk is high: AZT1D, plain settings"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain], horizon: 30, high_risk: true}
    drift: 3
  - id: linear_plain_60
    claim: "LSTAR beats LAR at 60 minutes when risk is high: AZT1D, plain settings"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lar_plain], horizon: 60, high_risk: true}
    drift: 3
  - id: linear_paper_30_shanghai
    claim: "LSTAR beats LAR at 30 minutes when risk is high: Shanghai type 1, the paper's preprocessing"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar], horizon: 30, high_risk: true}
    drift: 3
  - id: linear_paper_60_shanghai
    claim: "LSTAR beats LAR at 60 minutes when risk is high: Shanghai type 1, the paper's preprocessing"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [lar], horizon: 60, high_risk: true}
    drift: 3
  - id: linear_plain_30_shanghai
    claim: "LSTAR beats LAR at 30 minutes when risk is high: Shanghai type 1, plain settings"
    place: "Table 3"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain], horizon: 30, high_risk: true}
    drift: 3
  - id: linear_plain_60_shanghai
    claim: "LSTAR beats LAR at 60 minutes when risk is high: Shanghai type 1, plain settings"
    place: "Table 4"
    kind: other data
    check: beats
    run: regime_switching_shanghai
    given: {model: lstar_plain, rivals: [lar_plain], horizon: 60, high_risk: true}
    drift: 3
  - id: fit
    claim: "LSTAR has the lowest in-sample AIC of the nonlinear models: AZT1D"
    place: "Table 2"
    kind: other data
    check: lowest_aic
    run: regime_everyone
    given: {model: lstar, rivals: [aar, nnar, setar]}
    drift: 2
    why: "LAR is left out. As in the paper, it has its own embedding delay, so it is fitted to different readings and its AIC is not comparable."
  - id: fit_shanghai
    claim: "LSTAR has the lowest in-sample AIC of the nonlinear models: Shanghai type 1"
    place: "Table 2"
    kind: other data
    check: lowest_aic
    run: regime_switching_shanghai
    given: {model: lstar, rivals: [aar, nnar, setar]}
    drift: 2
    why: "LAR is left out. As in the paper, it has its own embedding delay, so it is fitted to different readings and its AIC is not comparable."
  - id: error_30
    claim: "LSTAR's RMSE is 5.83 mg/dL at 30 minutes when risk is high"
    place: "Abstract"
    kind: other data
    check: error_as_low
    run: regime_everyone
    also:
      - {about: With the paper's preprocessing, check: error_as_low, given: {model: lstar, horizon: 30, published: 5.83, high_risk: true}}
      - {about: With data leakage, check: error_as_low, given: {model: lstar_one_step, horizon: 30, published: 5.83, high_risk: true}}
    given: {model: lstar_plain, horizon: 30, published: 5.83, high_risk: true}
    drift: 0.3
    why: "We obtain errors as low as the published ones only when the model is given the true reading at every step. We infer that the paper did this, but it does not say so."
  - id: error_60
    claim: "LSTAR's RMSE is 7.43 mg/dL at 60 minutes when risk is high"
    place: "Abstract"
    kind: other data
    check: error_as_low
    run: regime_everyone
    also:
      - {about: With the paper's preprocessing, check: error_as_low, given: {model: lstar, horizon: 60, published: 7.43, high_risk: true}}
      - {about: With data leakage, check: error_as_low, given: {model: lstar_one_step, horizon: 60, published: 7.43, high_risk: true}}
    given: {model: lstar_plain, horizon: 60, published: 7.43, high_risk: true}
    drift: 0.6
    why: "We obtain errors as low as the published ones only when the model is given the true reading at every step. We infer that the paper did this, but it does not say so."
  - id: zone_a_30
    claim: "LSTAR has 90.15% of its forecasts in zone A of CG-EGA at 30 minutes"
    place: "Results"
    kind: other data
    check: zone_a_as_high
    run: regime_everyone
    given: {model: lstar_plain, horizon: 30, published: 90.15}
    drift: 1
    why: "The paper gives two pairs of percentages for zone A, and we test the lower pair. It does not say which grid they refer to, so we use the point-error grid."
  - id: zone_a_60
    claim: "LSTAR has 89.72% of its forecasts in zone A of CG-EGA at 60 minutes"
    place: "Results"
    kind: other data
    check: zone_a_as_high
    run: regime_everyone
    given: {model: lstar_plain, horizon: 60, published: 89.72}
    drift: 1
    why: "The paper gives two pairs of percentages for zone A, and we test the lower pair. It does not say which grid they refer to, so we use the point-error grid."
  - id: most_zone_a
    claim: "LSTAR has the most forecasts in zone A"
    place: "Results"
    kind: other data
    check: most_in_zone_a
    run: regime_everyone
    also: [{about: With the paper's preprocessing, check: most_in_zone_a, given: {model: lstar, rivals: [lar, aar, nnar, setar], horizon: 30}}]
    given: {model: lstar_plain, rivals: [lar_plain, aar_plain, nnar_plain, setar_plain], horizon: 30}
    drift: 1
  - id: worst_in_lows
    claim: "By CG-EGA, every model is least accurate in hypoglycaemia"
    place: "Results"
    kind: other data
    check: worst_in_lows
    run: regime_everyone
    also: [{about: With plain settings, check: worst_in_lows, given: {models: [lar_plain, aar_plain, nnar_plain, setar_plain, lstar_plain], horizon: 30}}]
    given: {models: [lar, aar, nnar, setar, lstar], horizon: 30}
    drift: 4
  - id: dimension
    claim: "The correlation dimension is 2.51 (SD 0.33)"
    place: "Results"
    kind: other data
    check: same_dimension
    run: regime_everyone
    given: {published: 2.51, sd: 0.33}
    drift: 0.05
    why: "The claim is supported if our confidence interval lies within one published standard deviation of the published mean. The dimension is lower than that of linear surrogates with the same spectrum, which indicates nonlinearity or drift but not chaos. The surrogates also have a positive Lyapunov exponent, so its sign is not evidence of chaos."
  - id: exponent
    claim: "A positive largest Lyapunov exponent shows chaos"
    place: "Results"
    kind: other data
    check: positive_exponent
    run: regime_everyone
    given: {published: 100}
  - id: determinism
    claim: "The correlation dimension is below that of all 19 linear surrogates"
    place: "none"
    kind: other data
    source: ours
    check: unlike_noise
    run: regime_everyone
    given: {column: dimension_below_surrogates}
    drift: 5
  - id: recipe_cost
    claim: "LSTAR does better with plain settings than with the paper's preprocessing"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [lstar], horizon: 30}
    drift: 2
  - id: over_persistence
    claim: "LSTAR with plain settings beats persistence"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: regime_everyone
    given: {model: lstar_plain, rivals: [persistence], horizon: 30}
    drift: 2
  - id: hypoglycaemia
    claim: "The abstract's errors are those of the hypoglycaemia cases"
    correction: "The errors given for hypoglycaemia are the means of all six high-risk cases."
    place: "Abstract"
    kind: arithmetic
    check: means_of_cases
    given: {rows: [lows at meals, lows after meals, lows at night], published: {table3: {LSTAR RMSE: 5.83, LSTAR MAE: 5.18}, table4: {LSTAR RMSE: 7.43, LSTAR MAE: 6.54}}}
    also: [{about: They are the means of all six high-risk cases, check: means_of_cases, given: {rows: [lows at meals, lows after meals, lows at night, highs at meals, highs after meals, highs at night], published: {table3: {LSTAR RMSE: 5.83, LSTAR MAE: 5.18}, table4: {LSTAR RMSE: 7.43, LSTAR MAE: 6.54}}}}]
    misprint: true
  - id: mae_rmse
    claim: "MAE never exceeds RMSE"
    correction: "Two cells have an MAE above their RMSE, which is impossible."
    place: "Tables 3 and 4"
    kind: arithmetic
    check: mae_within_rmse
    given: {tables: [table3, table4]}
    misprint: true
  - id: labels
    claim: "The first group of rows is the risk of hyperglycaemia"
    correction: "The labels of the hypoglycaemia rows and the hyperglycaemia rows are swapped."
    place: "Table 1"
    kind: reading
    check: noted
    given: {note: "The four classes and the footnote of this group belong to the low blood glucose index, so the labels of the two groups are swapped."}
    misprint: true
